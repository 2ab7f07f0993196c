import { constructedTag, Tag } from "./asn1/tags";
import { type Extension, readExtensions, readSigned, type Signed } from "./certificate";
import { isKeyloftError, KeyloftError } from "./error";
import { type Name, readName } from "./name";

/** PKCS#9 §5.4.2. */
export const EXTENSION_REQUEST = "1.2.840.113549.1.9.14";
const MICROSOFT_EXTENSION_REQUEST = "1.3.6.1.4.1.311.2.1.14";

/** A PKCS#10 request (RFC 2986 §4). Check it with `verifySignature(request, request.spki)`. */
export interface CertificateRequest extends Signed {
  readonly subject: Name;
  readonly spki: Buffer;
  /** What the requester asked for, which binds nobody. */
  readonly extensions: readonly Extension[];
}

export function parseRequest(der: Buffer): CertificateRequest {
  try {
    const { signed, body } = readSigned(der);
    body.at(0).expect(Tag.integer);
    const spki = body.at(2).expect(Tag.sequence);
    spki.at(1).bits();
    const attributes = body.children[3]?.expect(constructedTag(0)).children ?? [];
    const attribute = (oid: string): (typeof attributes)[number] | undefined =>
      attributes.find((candidate) => candidate.at(0).oid() === oid);
    const requested = attribute(EXTENSION_REQUEST) ?? attribute(MICROSOFT_EXTENSION_REQUEST);
    return {
      ...signed,
      subject: readName(body.at(1)),
      spki: spki.bytes,
      extensions: readExtensions(requested?.at(1).children[0]),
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
