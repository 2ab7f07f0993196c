import type { Transaction } from "../base/db";
import { latestPossible, type ScheduledJob } from "../base/scheduler";
import { thinManagedKeystores } from "./thinning";
import { renewDueEntries } from "./unattended";

/** Tries every entry now. One that is not due just gets its due time back. */
function undoClockStep(tx: Transaction): Promise<unknown> {
  return tx.managedEntry.updateMany({
    where: { nextTryAt: { gt: latestPossible() } },
    data: { nextTryAt: new Date() },
  });
}

export const RENEWAL_JOBS: readonly ScheduledJob[] = [
  { name: "renew-entries", everyMs: 10_000, run: renewDueEntries, undoClockStep },
  { name: "thin-revisions", everyMs: 3_600_000, run: thinManagedKeystores },
];
