/**
 * Key identifiers (RFC 5280 §4.2.1.1, §4.2.1.2). What an authority has issued names it by its
 * identifier, so a new certificate for the same key must keep that, however it was made.
 */
import { hash } from "node:crypto";
import { Asn1 } from "../asn1/reader";
import { encodeAuthorityKeyId, encodeSubjectKeyId, extension } from "../extensions/build";
import { EXTENSIONS } from "../extensions/identifiers";
import { subjectKeyId, unlessDamaged } from "../extensions/read";
import type { CertificateDraft, Extension } from "../x509/certificate";

/** RFC 5280 §4.2.1.2, method 1. */
export function computeKeyId(spki: Buffer): Buffer {
  const subjectPublicKey = Asn1.parse(spki).at(1);
  return hash("sha1", subjectPublicKey.bits(), "buffer");
}

/** The identifier that the certificate states for its key, or else the computed one. */
export function keyIdOf(certificate: Pick<CertificateDraft, "spki" | "extensions">): Buffer {
  return unlessDamaged(() => subjectKeyId(certificate)) ?? computeKeyId(certificate.spki);
}

export function subjectKeyIdExtension(keyId: Buffer): Extension {
  return extension("subjectKeyIdentifier", encodeSubjectKeyId(keyId));
}

export function authorityKeyIdExtension(issuer: CertificateDraft): Extension {
  return extension("authorityKeyIdentifier", encodeAuthorityKeyId(keyIdOf(issuer)));
}

/** For extensions that go into a certificate from another issuer. */
export function withoutAuthorityKeyId(extensions: readonly Extension[]): Extension[] {
  return extensions.filter(({ oid }) => oid !== EXTENSIONS.authorityKeyIdentifier.oid);
}

export function withoutKeyIds(extensions: readonly Extension[]): Extension[] {
  return withoutAuthorityKeyId(extensions).filter(
    ({ oid }) => oid !== EXTENSIONS.subjectKeyIdentifier.oid,
  );
}
