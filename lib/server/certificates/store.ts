import { type Certificate, formatSerial } from "@/lib/pki/certificate";
import { formatGeneralName } from "@/lib/pki/extensions/general-name";
import { isCa, subjectAltNames, unlessDamaged } from "@/lib/pki/extensions/read";
import { fingerprint } from "@/lib/pki/fingerprint";
import { describeKey } from "@/lib/pki/keys";
import { formatName, shortName } from "@/lib/pki/name";
import { visible } from "@/lib/pki/visible-text";
import { db, inBatches, toBytes } from "../database/client";
import type { Prisma } from "../database/generated/sqlite/client";

export type CertificateRow = Prisma.CertificateCreateManyInput;

/** A certificate's public facts as they are indexed. Call it before the transaction opens. */
export function certificateRow(certificate: Certificate): CertificateRow {
  const { der, spki, notBefore, notAfter } = certificate;
  const key = describeKey(spki);
  const subject = formatName(certificate.subject);
  const names = (unlessDamaged(() => subjectAltNames(certificate)) ?? []).map(formatGeneralName);
  return {
    sha256: fingerprint(der),
    sha1: fingerprint(der, "sha1"),
    name: shortName(certificate.subject) || visible(names[0] ?? "(no name)"),
    subject,
    issuer: formatName(certificate.issuer),
    issuerName: shortName(certificate.issuer),
    serial: formatSerial(certificate.serial),
    notBefore,
    notAfter,
    keyLabel: key.label,
    publicKeySha256: fingerprint(spki),
    weak: key.weakness !== undefined,
    isCa: unlessDamaged(() => isCa(certificate)) ?? false,
    search: visible([subject, ...names].join(" ")).toLowerCase(),
    der: toBytes(der),
  };
}

/** Adds those that are not stored yet. Call it inside a transaction. */
export async function storeCertificates(rows: readonly CertificateRow[]): Promise<void> {
  for (const batch of inBatches([...new Map(rows.map((row) => [row.sha256, row])).values()])) {
    const where = { sha256: { in: batch.map(({ sha256 }) => sha256) } };
    const stored = await db().certificate.findMany({ where, select: { sha256: true } });
    const known = new Set(stored.map(({ sha256 }) => sha256));
    const data = batch.filter(({ sha256 }) => !known.has(sha256));
    if (data.length > 0) await db().certificate.createMany({ data });
  }
}
