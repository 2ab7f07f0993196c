import { type AlgorithmIdentifier, Asn1, readAlgorithm } from "./asn1/reader";
import { constructedTag, Tag } from "./asn1/tags";
import { isKeyloftError, KeyloftError } from "./error";
import { type Name, readName } from "./name";

/** An extension whose value is still encoded, so that a bad one cannot hide the others. */
export interface Extension {
  readonly oid: string;
  readonly critical: boolean;
  readonly value: Buffer;
}

/** The envelope that certificates, requests and CRLs share. */
export interface Signed {
  readonly der: Buffer;
  /** The bytes that the signature covers. */
  readonly tbs: Buffer;
  readonly signatureAlgorithm: AlgorithmIdentifier;
  readonly signature: Buffer;
}

/** The fields of RFC 5280 §4.1, as views into the original bytes. */
export interface Certificate extends Signed {
  readonly version: number;
  readonly serial: bigint;
  readonly issuer: Name;
  readonly subject: Name;
  readonly notBefore: Date;
  readonly notAfter: Date;
  /** The SubjectPublicKeyInfo. */
  readonly spki: Buffer;
  readonly extensions: readonly Extension[];
}

/** Everything but the signature, so that it can be checked and shown before it is signed. */
export type CertificateDraft = Omit<Certificate, "der" | "signature">;

export function readSigned(der: Buffer): { signed: Signed; body: Asn1 } {
  const root = Asn1.parse(der).expect(Tag.sequence);
  const body = root.at(0).expect(Tag.sequence);
  const signatureAlgorithm = readAlgorithm(root.at(1));
  return {
    signed: { der, tbs: body.bytes, signatureAlgorithm, signature: root.at(2).bits() },
    body,
  };
}

export function readExtensions(list: Asn1 | undefined): Extension[] {
  return (list?.expect(Tag.sequence).children ?? []).map((extension) => {
    const flagged = extension.children.length > 2;
    return {
      oid: extension.at(0).oid(),
      critical: flagged && extension.at(1).boolean(),
      value: extension.at(flagged ? 2 : 1).octets(),
    };
  });
}

export function parseCertificate(der: Buffer): Certificate {
  try {
    const { signed, body } = readSigned(der);
    const versioned = body.at(0).tag === constructedTag(0);
    const field = (index: number): Asn1 => body.at(versioned ? index + 1 : index);
    return {
      ...signed,
      version: versioned ? body.at(0).at(0).number() + 1 : 1,
      serial: field(0).bigint(),
      issuer: readName(field(2)),
      notBefore: field(3).at(0).time(),
      notAfter: field(3).at(1).time(),
      subject: readName(field(4)),
      spki: field(5).expect(Tag.sequence).bytes,
      extensions: readExtensions(body.find(constructedTag(3))?.at(0)),
    };
  } catch (cause) {
    if (!isKeyloftError(cause, "malformed")) throw cause;
    throw new KeyloftError("malformed", `This is not a valid certificate. ${cause.message}`, {
      cause,
    });
  }
}

/** Lowercase hex without padding, signed if the issuer wrote a negative one: as keytool prints it. */
export function formatSerial(serial: bigint): string {
  return serial.toString(16);
}
