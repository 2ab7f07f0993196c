import { Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { mapPaced } from "../base/pace";
import {
  encodeCrlNumber,
  encodeExtensions,
  encodeReasonCode,
  extension,
} from "../extensions/build";
import { REVOCATION_REASONS, type RevocationReason } from "../extensions/identifiers";
import { type Certificate, readSigned } from "../x509/certificate";
import { signatureAlgorithmFor } from "../x509/signature";
import { requireSignerFor, signEnvelope, type Signer } from "../x509/signer";
import { authorityKeyIdExtension } from "./key-identifiers";

export interface Revocation {
  readonly serial: bigint;
  readonly revokedAt: Date;
  readonly reason: RevocationReason;
}

export interface CrlFields {
  readonly number: bigint;
  readonly thisUpdate: Date;
  readonly nextUpdate: Date;
  /** Entries that come before `revocations` and are encoded already: see `encodedEntries`. */
  readonly earlierEntries?: Buffer;
  readonly revocations: readonly Revocation[];
  readonly signatureAlgorithm?: string;
}

/** Encoded once each, for lists of many thousands. RFC 5280 §5.3.1 leaves "unspecified" unsaid. */
const REASON_EXTENSIONS = new Map(
  Object.entries(REVOCATION_REASONS).map(([reason, { code }]) => [
    reason,
    encodeExtensions(
      code === 0 ? [] : [extension("reasonCode", encodeReasonCode(reason as RevocationReason))],
    ),
  ]),
);

/** The place of revokedCertificates in what `createCrl` writes. */
const REVOKED_CERTIFICATES = 5;

/** The entries of a CRL that `createCrl` made, as one run of bytes. It takes no longer for a long list. */
export function encodedEntries(crl: Buffer): Buffer {
  const field = readSigned(crl).body.at(REVOKED_CERTIFICATES);
  return field.tag === Tag.sequence ? field.content : Buffer.of();
}

/** A complete version 2 CRL (RFC 5280 §5.1), as DER. */
export async function createCrl(
  fields: CrlFields,
  signer: Signer,
  issuer: Certificate,
): Promise<Buffer> {
  requireSignerFor(signer, issuer.spki);
  const algorithm = signatureAlgorithmFor(issuer.spki, fields.signatureAlgorithm);
  const entries = await mapPaced(fields.revocations, ({ serial, revokedAt, reason }) =>
    der.sequence(der.integer(serial), der.time(revokedAt), REASON_EXTENSIONS.get(reason)),
  );
  if (fields.earlierEntries?.length) entries.unshift(fields.earlierEntries);
  const extensions = encodeExtensions([
    authorityKeyIdExtension(issuer),
    extension("crlNumber", encodeCrlNumber(fields.number)),
  ]);
  const tbs = der.sequence(
    der.integer(1),
    algorithm.der,
    issuer.subject.der,
    der.time(fields.thisUpdate),
    der.time(fields.nextUpdate),
    entries.length > 0 ? der.sequenceOf(entries) : undefined,
    extensions && der.explicit(0, extensions),
  );
  return signEnvelope(tbs, algorithm, signer);
}
