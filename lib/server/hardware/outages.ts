/** The record of which online authorities' tokens cannot sign. It is written only when that changes. */
import { KeyloftError } from "@/lib/pki/base/error";
import type { Authority } from "../base/database/generated/sqlite/client";
import { db, transaction, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";

declare module "../base/runtime" {
  interface Wiring {
    /** Runs in the transaction that records the start of an outage. */
    onHardwareOutage(tx: Transaction, authority: Authority, reason: string): Promise<void>;
  }
}

/** For work on many items, which would otherwise wait for an absent token once for each. */
export async function requireNoOutage({ id, hardwareTokenId }: Authority): Promise<void> {
  if (hardwareTokenId === null) return;
  const outage = await db().hardwareOutage.findUnique({ where: { authorityId: id } });
  if (outage) throw new KeyloftError("unavailable", outage.reason);
}

/** What was revoked or fell due meanwhile need not wait for its next retry. */
export async function endOutage(tx: Transaction, authorityId: string): Promise<void> {
  const { count } = await tx.hardwareOutage.deleteMany({ where: { authorityId } });
  if (count === 0) return;
  const now = new Date();
  await tx.managedEntry.updateMany({
    where: { authorityId, failures: { gt: 0 } },
    data: { nextTryAt: now },
  });
  const authority = await db().authority.findUnique({
    where: { id: authorityId },
    select: { crlChanges: true, crl: { select: { changes: true } } },
  });
  if (authority?.crl && authority.crl.changes !== authority.crlChanges)
    await tx.authority.updateMany({ where: { id: authorityId }, data: { crlDueAt: now } });
}

async function recordOutage(tx: Transaction, authorityId: string, reason: string): Promise<void> {
  const known = await tx.hardwareOutage.updateMany({ where: { authorityId }, data: { reason } });
  if (known.count > 0) return;
  const authority = await db().authority.findUnique({
    where: { id: authorityId, sealedKey: { not: null } },
  });
  if (!authority) return;
  await tx.hardwareOutage.createMany({ data: { authorityId, reason, since: new Date() } });
  await runtime().wiring.onHardwareOutage(tx, authority, reason);
}

/** `reason` is undefined when the token has signed. */
export async function recordTokenHealth(
  authorityId: string,
  reason: string | undefined,
): Promise<void> {
  if ((await db().hardwareOutage.findUnique({ where: { authorityId } }))?.reason === reason) return;
  await transaction((tx) =>
    reason === undefined ? endOutage(tx, authorityId) : recordOutage(tx, authorityId, reason),
  );
}
