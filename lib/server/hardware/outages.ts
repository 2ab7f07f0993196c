/** The record of which online authorities' tokens cannot sign. It is written only when that changes. */
import type { Authority } from "../base/database/generated/sqlite/client";
import { db, transaction, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";

declare module "../base/runtime" {
  interface Wiring {
    /** Runs in the transaction that records the start of an outage. */
    onHardwareOutage(tx: Transaction, authority: Authority, reason: string): Promise<void>;
  }
}

/** `reason` is undefined when the token has signed. */
export async function recordTokenHealth(
  authorityId: string,
  reason: string | undefined,
): Promise<void> {
  const where = { authorityId };
  if ((await db().hardwareOutage.findUnique({ where }))?.reason === reason) return;
  await transaction(async (tx) => {
    const { count } = await (reason === undefined
      ? tx.hardwareOutage.deleteMany({ where })
      : tx.hardwareOutage.updateMany({ where, data: { reason } }));
    const authority = await db().authority.findUnique({
      where: { id: authorityId, sealedKey: { not: null } },
      include: { crl: { select: { changes: true } } },
    });
    if (!authority) return;
    if (reason !== undefined && count === 0) {
      await tx.hardwareOutage.createMany({ data: { authorityId, reason, since: new Date() } });
      await runtime().wiring.onHardwareOutage(tx, authority, reason);
    }
    // What was revoked meanwhile need not wait for the next retry.
    if (reason === undefined && authority.crl && authority.crl.changes !== authority.crlChanges)
      await tx.authority.updateMany({ where: { id: authorityId }, data: { crlDueAt: new Date() } });
  });
}
