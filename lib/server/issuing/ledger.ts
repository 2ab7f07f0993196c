/** The record of what was issued. */
import { v7 as uuidV7 } from "uuid";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { COMPROMISES } from "@/lib/pki/extensions/identifiers";
import { isCa } from "@/lib/pki/extensions/read";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import type { Action } from "../access/actions";
import type { EventFacts } from "../access/audit-chain";
import { authorize, issuedInReach } from "../access/authorize";
import { ownerIdOf, type Principal } from "../access/principal";
import { type Authority, authorityObject } from "../authorities/record";
import { insertRows } from "../base/bulk-insert";
import type { IssuedCertificate } from "../base/database/generated/sqlite/client";
import { db, inBatches, type PreparedWrite, toBuffer, type Transaction } from "../base/db";
import { selectRow } from "../base/sql";
import { type CertificateRow, certificateRow, storeCertificates } from "../certificates/store";

export interface Issued extends IssuedCertificate {
  readonly authority: Authority;
  readonly certificate: Certificate;
  readonly name: string;
}

/** Certificates that `action` may be done to, each once. It fails unless it finds them all. */
export async function findManyIssued(
  principal: Principal,
  ids: readonly string[],
  action: Action,
): Promise<Issued[]> {
  authorize(principal, action);
  const reach = issuedInReach(principal, action);
  const include = { authority: true, certificate: { select: { der: true, name: true } } };
  const found: Issued[] = [];
  for (const batch of inBatches([...new Set(ids)])) {
    const where = { id: { in: batch.filter((id) => !id.includes("\0")) }, AND: reach };
    const rows = await db().issuedCertificate.findMany({ where, include });
    if (rows.length < batch.length) {
      const lacking = batch.find((id) => !rows.some((row) => row.id === id)) as string;
      const what =
        ids.length > 1 ? `a certificate with the ID ${visible(lacking)}` : "such a certificate";
      throw new KeyloftError("not-found", `No authority here has issued ${what}.`);
    }
    for (const { certificate, ...row } of rows)
      found.push({
        ...row,
        name: certificate.name,
        certificate: parseCertificate(toBuffer(certificate.der)),
      });
  }
  return found;
}

/** A certificate from an authority that `action` may be done to. */
export async function findIssued(
  principal: Principal,
  id: string,
  action: Action = "authority.read",
): Promise<Issued> {
  const [issued] = await findManyIssued(principal, [id], action);
  return issued as Issued;
}

/** Events are filed under the authority, so that its history shows all that it signed and revoked. */
export function issuedEventFacts({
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
export function authorizeForCertificate(
  principal: Principal,
  { certificate }: Pick<Issued, "certificate">,
): void {
  if (isCa(certificate)) authorize(principal, "certificate.handle-authority");
}

export interface LedgerEntry {
  readonly row: CertificateRow;
  readonly authorityId: string;
  readonly profileId: string;
  readonly issuedBy: string;
  readonly issuedById: string;
  readonly renewalOfId?: string;
}

/** Call it inside a transaction. Returns the ID of each record. */
export async function writeLedger(
  tx: Transaction,
  entries: readonly LedgerEntry[],
): Promise<string[]> {
  await storeCertificates(
    tx,
    entries.map(({ row }) => row),
  );
  const data = entries.map(
    ({ row, authorityId, profileId, issuedBy, issuedById, renewalOfId }) => ({
      authorityId,
      profileId,
      issuedBy,
      issuedById,
      renewalOfId,
      // Ordered by time, which the issued list relies on.
      id: uuidV7(),
      issuedAt: new Date(),
      serial: row.serial,
      certificateId: row.sha256,
      notAfter: row.notAfter,
    }),
  );
  await insertRows(tx, "IssuedCertificate", data);
  return data.map(({ id }) => id);
}

/** Prepares one record outside the transaction. `write` goes inside it. */
export function prepareLedgerEntry(
  principal: Principal,
  certificate: Certificate,
  entry: Omit<LedgerEntry, "row" | "issuedBy" | "issuedById">,
): LedgerEntry & { write: PreparedWrite } {
  const prepared = {
    row: certificateRow(certificate),
    issuedBy: principal.name,
    issuedById: ownerIdOf(principal),
    ...entry,
  };
  return { write: (tx) => writeLedger(tx, [prepared]), ...prepared };
}

/** An authority never again certifies a key that it has revoked as compromised. */
export async function requireUncompromised(entries: readonly LedgerEntry[]): Promise<void> {
  for (const authorityId of new Set(entries.map((entry) => entry.authorityId))) {
    const keys = entries
      .filter((entry) => entry.authorityId === authorityId)
      .map(({ row }) => row.keyIdentity as string);
    // SQLite keeps the order of a CROSS JOIN. Compromises are few, and one key may have many certificates.
    const compromised = await selectRow`
      SELECT "id" FROM "IssuedCertificate" CROSS JOIN "Certificate"
      WHERE "authorityId" = ${authorityId} AND "reason" IN (${COMPROMISES})
        AND "sha256" = "certificateId" AND "keyIdentity" IN (${keys}) LIMIT 1`;
    if (compromised) {
      throw new KeyloftError(
        "invalid-input",
        "This key was reported as compromised. Use a new key.",
        { field: "csr" },
      );
    }
  }
}
