import { BACKDATE_MS } from "@/lib/pki/base/days";
import { lastRestoredAt } from "../access/audit/last-restore";
import type { Authority } from "../authorities/record";
import { db } from "../base/db";

/**
 * CRL numbers only rise (RFC 5280 §5.2.3), and after a restore clients may hold CRLs that the backup
 * does not know. So the first one since then takes the time of the restore in milliseconds, which is
 * above them all, however often a backup is restored.
 */
export async function nextCrlNumber({ id, crlNumber }: Authority): Promise<bigint> {
  const last = BigInt(crlNumber);
  const restoredAt = await lastRestoredAt();
  if (restoredAt === undefined) return last + 1n;
  if (last < restoredAt) return BigInt(restoredAt);
  // An authority that was adopted with a still larger number moves on by as much.
  const signedBefore = { authorityId: id, thisUpdate: { lt: new Date(restoredAt - BACKDATE_MS) } };
  return last + ((await db().crl.count({ where: signedBefore })) > 0 ? BigInt(restoredAt) : 1n);
}
