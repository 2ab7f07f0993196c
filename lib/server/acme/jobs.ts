import { db, transaction, type Transaction } from "../base/db";
import { latestPossible, type ScheduledJob } from "../base/scheduler";
import { forgetOldNonces } from "./nonces";

/** Few enough that other writers soon get their turn. */
const DELETED_AT_ONCE = 500;

export async function forgetOldAcmeRecords(stopping?: AbortSignal): Promise<void> {
  await transaction(forgetOldNonces);
  while (!stopping?.aborted) {
    const old = await db().acmeOrder.findMany({
      where: { keepUntil: { lt: new Date() } },
      select: { id: true },
      take: DELETED_AT_ONCE,
    });
    if (old.length === 0) return;
    const where = { id: { in: old.map(({ id }) => id) } };
    await transaction((tx) => tx.acmeOrder.deleteMany({ where }));
  }
}

/** A validation would otherwise count as proof until the wrong date. */
function expireFutureOrders(tx: Transaction): Promise<unknown> {
  return tx.acmeOrder.updateMany({
    where: { createdAt: { gt: latestPossible() } },
    data: { createdAt: new Date(), expiresAt: new Date() },
  });
}

export const ACME_JOBS: readonly ScheduledJob[] = [
  {
    name: "forget-acme-records",
    everyMs: 10 * 60_000,
    run: forgetOldAcmeRecords,
    undoClockStep: expireFutureOrders,
  },
];
