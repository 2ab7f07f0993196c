/** How OCSP names a certificate: by hashes of its issuer's name and key, and its serial (RFC 6960 §4.1.1). */
import { createHash } from "node:crypto";
import { Asn1 } from "../asn1/reader";
import type { Certificate } from "../x509/certificate";

export interface CertId {
  readonly hashOid: string;
  /** Whether the hash has NULL as its parameters, or none. An answer repeats what was asked. */
  readonly hashHasNull: boolean;
  readonly issuerNameHash: Buffer;
  readonly issuerKeyHash: Buffer;
  readonly serial: bigint;
}

const SHA1 = "1.3.14.3.2.26";

const HASHES = new Map([
  [SHA1, "sha1"],
  ["2.16.840.1.101.3.4.2.1", "sha256"],
  ["2.16.840.1.101.3.4.2.2", "sha384"],
  ["2.16.840.1.101.3.4.2.3", "sha512"],
  ["2.16.840.1.101.3.4.2.4", "sha224"],
]);

function digest(hash: string, bytes: Buffer): Buffer {
  return createHash(hash).update(bytes).digest();
}

/** With SHA-1, this is also how a responder names itself. */
export function keyHash(spki: Buffer, hash = "sha1"): Buffer {
  const subjectPublicKey = Asn1.parse(spki).at(1);
  return digest(hash, subjectPublicKey.bits());
}

/** With SHA-1, the one hash that every responder knows (RFC 5019 §2.1.1). */
export function certIdOf(certificate: Certificate, issuer: Certificate): CertId {
  return {
    hashOid: SHA1,
    hashHasNull: true,
    issuerNameHash: digest("sha1", certificate.issuer.der),
    issuerKeyHash: keyHash(issuer.spki),
    serial: certificate.serial,
  };
}

/** Whether `id` names the issuer with these encodings of a name and key. False for an unknown hash. */
export function namesIssuer(id: CertId, name: Buffer, spki: Buffer): boolean {
  const hash = HASHES.get(id.hashOid);
  return (
    hash !== undefined &&
    id.issuerNameHash.equals(digest(hash, name)) &&
    id.issuerKeyHash.equals(keyHash(spki, hash))
  );
}
