import { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { isKeyloftError, KeyloftError } from "../base/error";
import { EXTENSION_REQUEST, MICROSOFT_EXTENSION_REQUEST } from "../extensions/identifiers";
import { type Extension, readExtensions, readSigned, type Signed } from "../x509/certificate";
import { type Name, readName } from "../x509/name";

/** A PKCS#10 request (RFC 2986 §4). Check it with `verifySignature(request, request.spki)`. */
export interface CertificateRequest extends Signed {
  readonly subject: Name;
  readonly spki: Buffer;
  /** What the requester asked for. The authority need not grant it. */
  readonly extensions: readonly Extension[];
  /** Sentences on what else the file that it came in held, for the issuer to pass on. */
  readonly leftOutOfFile?: readonly string[];
}

/** The fields of a CertificationRequestInfo, with each attribute still encoded. */
export function readRequestInfo(info: Asn1): {
  subject: Asn1;
  spki: Asn1;
  attributes: readonly Asn1[];
} {
  const [version, subject, subjectPKInfo] = [info.at(0), info.at(1), info.at(2)];
  version.expect(Tag.integer);
  const subjectPublicKey = subjectPKInfo.expect(Tag.sequence).at(1);
  subjectPublicKey.bits();
  // RFC 2986 requires the field, but some tools leave it out when it is empty.
  const attributes = info.children[3]?.expect(constructedTag(0)).children ?? [];
  return { subject, spki: subjectPKInfo, attributes };
}

/** Every signing reads these, so they are not left to the library: see `npm run bench -- libraries`. */
function requestedExtensions(attributes: readonly Asn1[]): Extension[] {
  const typeOf = (attribute: Asn1): string => attribute.at(0).oid();
  const valuesOf = (type: string): Asn1 | undefined =>
    attributes.find((attribute) => typeOf(attribute) === type)?.at(1);
  const values = valuesOf(EXTENSION_REQUEST) ?? valuesOf(MICROSOFT_EXTENSION_REQUEST);
  return readExtensions(values?.children[0]);
}

export function parseRequest(der: Buffer): CertificateRequest {
  try {
    const { signed, body } = readSigned(der);
    const { subject, spki, attributes } = readRequestInfo(body);
    return {
      subject: readName(subject),
      spki: spki.bytes,
      extensions: requestedExtensions(attributes),
      ...signed,
    };
  } catch (cause) {
    if (!isKeyloftError(cause, "malformed")) throw cause;
    throw new KeyloftError(
      "malformed",
      `This is not a valid certificate request. ${cause.message}`,
      { cause },
    );
  }
}

/** More than one means that `extensions` is not all that the request asks for. */
export function countExtensionLists({ tbs }: CertificateRequest): number {
  return readRequestInfo(Asn1.parse(tbs)).attributes.flatMap((attribute) => {
    const type = attribute.at(0).oid();
    const asksForExtensions = type === EXTENSION_REQUEST || type === MICROSOFT_EXTENSION_REQUEST;
    return asksForExtensions ? attribute.at(1).children : [];
  }).length;
}
