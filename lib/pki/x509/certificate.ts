import { type AlgorithmIdentifier, Asn1, readAlgorithm } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { isKeyloftError, KeyloftError } from "../base/error";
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

/** Opens the envelope. `body` is what was signed: a TBSCertificate, a TBSCertList or a request's info. */
export function readSigned(der: Buffer): { signed: Signed; body: Asn1 } {
  const envelope = Asn1.parse(der).expect(Tag.sequence);
  const body = envelope.at(0).expect(Tag.sequence);
  const signatureAlgorithm = readAlgorithm(envelope.at(1));
  const signature = envelope.at(2).bits();
  return {
    signed: { der, tbs: body.bytes, signatureAlgorithm, signature },
    body,
  };
}

export function readExtensions(list: Asn1 | undefined): Extension[] {
  return (list?.expect(Tag.sequence).children ?? []).map((extension) => {
    const statesCritical = extension.children.length > 2;
    return {
      oid: extension.at(0).oid(),
      critical: statesCritical && extension.at(1).boolean(),
      value: extension.at(statesCritical ? 2 : 1).octets(),
    };
  });
}

/** Their places in a TBSCertificate (RFC 5280 §4.1). */
const TBS_FIELDS = {
  serialNumber: 1,
  issuer: 3,
  validity: 4,
  subject: 5,
  subjectPublicKeyInfo: 6,
};

export function parseCertificate(der: Buffer): Certificate {
  try {
    const { signed, body } = readSigned(der);
    // A version 1 certificate leaves its version out, so the other fields start one place sooner.
    const version = body.at(0).tag === constructedTag(0) ? body.at(0) : undefined;
    const field = (name: keyof typeof TBS_FIELDS): Asn1 =>
      body.at(TBS_FIELDS[name] - (version ? 0 : 1));
    const validity = field("validity");
    const extensions = body.find(constructedTag(3));
    return {
      // Not `...signed`, which V8 is slow to extend. A keystore may have 50,000 of these.
      der,
      tbs: signed.tbs,
      signatureAlgorithm: signed.signatureAlgorithm,
      signature: signed.signature,
      version: version ? version.at(0).number() + 1 : 1,
      serial: field("serialNumber").bigint(),
      issuer: readName(field("issuer")),
      notBefore: validity.at(0).time(),
      notAfter: validity.at(1).time(),
      subject: readName(field("subject")),
      spki: field("subjectPublicKeyInfo").expect(Tag.sequence).bytes,
      extensions: readExtensions(extensions?.at(0)),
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
