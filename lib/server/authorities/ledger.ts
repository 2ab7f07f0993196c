/** The record of what was issued. */
import { type Certificate, formatSerial, parseCertificate } from "@/lib/pki/certificate";
import { KeyloftError } from "@/lib/pki/error";
import { isCa } from "@/lib/pki/extensions/read";
import { type Actor, requireRole } from "../accounts/actor";
import type { EventFacts } from "../audit/chain";
import { type CertificateRow, certificateRow, storeCertificates } from "../certificates/store";
import { db, toBuffer } from "../database/client";
import type { IssuedCertificate } from "../database/generated/sqlite/client";
import { type Authority, authorityObject } from "./record";

export interface Issued extends IssuedCertificate {
  readonly authority: Authority;
  readonly certificate: Certificate;
  readonly name: string;
}

export async function requireIssued(id: string): Promise<Issued> {
  const include = { authority: true, certificate: { select: { der: true, name: true } } };
  const row = id.includes("\0")
    ? null
    : await db().issuedCertificate.findUnique({ where: { id }, include });
  if (!row) throw new KeyloftError("not-found", "No authority here has issued such a certificate.");
  return {
    ...row,
    name: row.certificate.name,
    certificate: parseCertificate(toBuffer(row.certificate.der)),
  };
}

/** Events are filed under the authority, so that its history shows all that it signed and revoked. */
export function issuedFacts({
  authority,
  certificateId,
  name,
  serial,
}: Pick<Issued, "certificateId" | "name" | "serial"> & {
  authority: Pick<Authority, "id" | "name">;
}): EventFacts {
  return {
    object: authorityObject(authority),
    fingerprint: certificateId,
    details: { certificate: name, serial },
  };
}

/** Operators look after end certificates. One that is itself an authority is for admins. */
export function requireRightsOver(actor: Actor, { certificate }: Issued): void {
  if (isCa(certificate)) requireRole(actor, "admin");
}

interface NewEntry {
  readonly authorityId: string;
  readonly profileId: string;
  readonly renewalOfId?: string;
}

/** Prepares the record outside the transaction. `write` goes inside it, and returns the record's ID. */
export function ledgerEntry(
  actor: Actor,
  certificate: Certificate,
  entry: NewEntry,
): { row: CertificateRow; write(): Promise<string> } {
  const row = certificateRow(certificate);
  const data = {
    ...entry,
    serial: row.serial,
    certificateId: row.sha256,
    notAfter: certificate.notAfter,
    issuedBy: actor.name,
  };
  return {
    row,
    async write() {
      await storeCertificates([row]);
      return (await db().issuedCertificate.create({ data, select: { id: true } })).id;
    },
  };
}

/** For a serial that someone chose. The table's constraint would refuse it too, less helpfully. */
export async function requireFreeSerial(
  authority: Authority,
  { serial }: Certificate,
): Promise<void> {
  const where = { authorityId: authority.id, serial: formatSerial(serial) };
  if (
    (await db().issuedCertificate.count({ where })) +
      (await db().inheritedRevocation.count({ where })) >
    0
  ) {
    throw new KeyloftError(
      "already-exists",
      `${authority.name} has used this serial number already.`,
      { field: "serial" },
    );
  }
}
