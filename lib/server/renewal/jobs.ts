import type { Transaction } from "../base/db";
import { latestPossible, type ScheduledJob } from "../base/scheduler";
import { followRenewalAdvice } from "./renewal-advice";
import { thinManagedKeystores } from "./thinning";
import { orderDueEntries, renewDueEntries } from "./unattended";

/** Tries every entry now. One that is not due just gets its due time back. */
function undoClockStep(tx: Transaction): Promise<unknown> {
  return tx.managedEntry.updateMany({
    where: { nextTryAt: { gt: latestPossible() } },
    data: { nextTryAt: new Date() },
  });
}

export const RENEWAL_JOBS: readonly ScheduledJob[] = [
  { name: "renew-entries", everyMs: 10_000, run: renewDueEntries, undoClockStep },
  { name: "order-entries", everyMs: 10_000, run: orderDueEntries },
  { name: "ask-renewal-advice", everyMs: 6 * 3_600_000, run: followRenewalAdvice },
  { name: "thin-revisions", everyMs: 3_600_000, run: thinManagedKeystores },
];
