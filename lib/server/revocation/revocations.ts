/** What an authority's CRL should list. */
import type { RevocationReason } from "@/lib/pki/extensions/identifiers";
import type { Revocation } from "@/lib/pki/issuing/crl";
import { db, type Transaction } from "../base/db";

/** For the transaction that changes what the CRL should say. */
export async function markCrlStale(tx: Transaction, id: string): Promise<void> {
  await tx.authority.update({
    where: { id },
    data: { crlChanges: { increment: 1 }, crlDueAt: new Date() },
    select: { id: true },
  });
}

/** Expired certificates stay listed: a signature on code is checked long after its certificate ends. */
export async function revocationsOf(authorityId: string): Promise<Revocation[]> {
  const select = { serial: true, revokedAt: true, reason: true };
  const inherited = await db().inheritedRevocation.findMany({ where: { authorityId }, select });
  const own = await db().issuedCertificate.findMany({
    where: { authorityId, revokedAt: { not: null } },
    select,
  });
  const bySerial = new Map([...inherited, ...own].map((row) => [row.serial, row]));
  const oldestFirst = [...bySerial.values()].sort(
    (a, b) => Number(a.revokedAt) - Number(b.revokedAt),
  );
  return oldestFirst.map(({ serial, revokedAt, reason }) => ({
    serial: serial.startsWith("-") ? -BigInt(`0x${serial.slice(1)}`) : BigInt(`0x${serial}`),
    revokedAt: revokedAt as Date,
    reason: reason as RevocationReason,
  }));
}
