import * as der from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { publicRandomBytes } from "../base/public-random";
import { encodeExtensions, mergeExtensions } from "../extensions/build";
import { findExtension } from "../extensions/read";
import {
  type Certificate,
  type CertificateDraft,
  type Extension,
  parseCertificate,
} from "../x509/certificate";
import type { Name } from "../x509/name";
import { signatureAlgorithmFor } from "../x509/signature";
import { requireSignerFor, signEnvelope, type Signer } from "../x509/signer";
import {
  authorityKeyIdExtension,
  computeKeyId,
  subjectKeyIdExtension,
  withoutKeyIds,
} from "./key-identifiers";

export interface CertificateFields {
  readonly subject: Name;
  readonly spki: Buffer;
  readonly notBefore: Date;
  readonly notAfter: Date;
  /** Key identifiers that are not among these are added. */
  readonly extensions?: readonly Extension[];
  /** Random when left out. */
  readonly serial?: bigint;
  /** keytool's name for it. keytool's default when left out. */
  readonly signatureAlgorithm?: string;
  readonly version?: 1 | 2 | 3;
}

/** 150 random bits, positive and always 19 bytes: within the 20 of RFC 5280 §4.1.2.2. */
function randomSerial(): bigint {
  const bytes = publicRandomBytes(19);
  bytes[0] = ((bytes[0] as number) & 0x3f) | 0x40;
  return BigInt(`0x${bytes.toString("hex")}`);
}

function withKeyIds(
  extensions: readonly Extension[],
  spki: Buffer,
  issuer?: Certificate,
): Extension[] {
  const subjectKeyId =
    findExtension({ extensions }, "subjectKeyIdentifier") ??
    subjectKeyIdExtension(computeKeyId(spki));
  const authorityKeyId =
    findExtension({ extensions }, "authorityKeyIdentifier") ??
    (issuer && authorityKeyIdExtension(issuer));
  return [...withoutKeyIds(extensions), subjectKeyId, ...(authorityKeyId ? [authorityKeyId] : [])];
}

function wholeSeconds(date: Date): Date {
  return new Date(Math.floor(date.getTime() / 1000) * 1000);
}

/** Self-signed when there is no `issuer`. It refuses only what cannot be encoded: see `lint`. */
export function draftCertificate(
  fields: CertificateFields,
  issuer?: Certificate,
): CertificateDraft {
  const { subject, spki, version = 3, serial = randomSerial(), extensions: given = [] } = fields;
  if (version < 3 && given.length > 0) {
    throw new KeyloftError(
      "invalid-input",
      `A version ${version} certificate cannot hold extensions.`,
    );
  }
  const extensions = version < 3 ? [] : withKeyIds(mergeExtensions(given), spki, issuer);
  const encoded = encodeExtensions(extensions);
  const signatureAlgorithm = signatureAlgorithmFor(issuer?.spki ?? spki, fields.signatureAlgorithm);
  const issuerName = issuer?.subject ?? subject;
  const [notBefore, notAfter] = [wholeSeconds(fields.notBefore), wholeSeconds(fields.notAfter)];
  const tbs = der.sequence(
    version > 1 ? der.explicit(0, der.integer(version - 1)) : undefined,
    der.integer(serial),
    signatureAlgorithm.der,
    issuerName.der,
    der.sequence(der.time(notBefore), der.time(notAfter)),
    subject.der,
    spki,
    encoded && der.explicit(3, encoded),
  );
  return {
    tbs,
    signatureAlgorithm,
    version,
    serial,
    issuer: issuerName,
    subject,
    notBefore,
    notAfter,
    spki,
    extensions,
  };
}

/** Signs whatever it is given, as keytool does. An authority signs through `signPlan` instead. */
export async function createCertificate(
  fields: CertificateFields,
  signer: Signer,
  issuer?: Certificate,
): Promise<Certificate> {
  requireSignerFor(signer, issuer?.spki ?? fields.spki);
  const { tbs, signatureAlgorithm } = draftCertificate(fields, issuer);
  return parseCertificate(await signEnvelope(tbs, signatureAlgorithm, signer));
}
