import { db, transaction } from "../base/db";
import type { ScheduledJob } from "../base/scheduler";
import { certificateBatches } from "../certificates/batches";
import { ALL_PLACES, inUse } from "../certificates/visibility";

/** Looks outside the transaction, which would hold up every writer, and confirms inside it. */
export async function markIdleCertificates(): Promise<void> {
  for (const idle of [true, false]) {
    const use = idle ? { NOT: inUse(ALL_PLACES) } : inUse(ALL_PLACES);
    // Given `idle: !idle`, SQLite would read all of that index for each batch.
    const changed = { idle: { not: idle }, ...use };
    for await (const batch of certificateBatches(changed)) {
      await transaction(async (tx) => {
        // Staged certificates are about to be used.
        if (idle && (await db().staging.count()) > 0) return;
        await tx.certificate.updateMany({
          where: { searchId: { in: batch }, ...changed },
          data: { idle },
        });
      });
    }
  }
}

export const INVENTORY_JOBS: readonly ScheduledJob[] = [
  { name: "tidy-inventory", everyMs: 3_600_000, run: markIdleCertificates },
];
