import { db, inBatches, transaction } from "../base/db";
import type { ScheduledJob } from "../base/scheduler";
import { ALL_PLACES, inUse } from "../certificates/visibility";

/** Looks outside the transaction, which would hold up every writer, and confirms inside it. */
export async function markIdleCertificates(): Promise<void> {
  for (const idle of [true, false]) {
    const changed = { idle: !idle, ...(idle ? { NOT: inUse(ALL_PLACES) } : inUse(ALL_PLACES)) };
    const rows = await db().certificate.findMany({ where: changed, select: { sha256: true } });
    for (const batch of inBatches(rows.map(({ sha256 }) => sha256))) {
      await transaction((tx) =>
        tx.certificate.updateMany({
          where: { sha256: { in: batch }, ...changed },
          data: { idle },
        }),
      );
    }
  }
}

export const INVENTORY_JOBS: readonly ScheduledJob[] = [
  { name: "tidy-inventory", everyMs: 3_600_000, run: markIdleCertificates },
];
