import { raiseExpiryAlerts } from "./expiry";
import { deliverDueAlerts } from "./outbox";
import { inDays } from "../inventory/inventory";
import { inUse } from "../inventory/places";
import { db, inBatches, transaction } from "../base/db";
import type { Job } from "../base/scheduler";
import { checkDueServers } from "../servers/recheck";

const ALERT_DAYS_KEPT = 180;

/** Looks outside the transaction, which would hold up every writer, and confirms inside it. */
export async function markIdleCertificates(): Promise<void> {
  for (const idle of [true, false]) {
    const changed = { idle: !idle, ...(idle ? { NOT: inUse({}) } : inUse({})) };
    const rows = await db().certificate.findMany({ where: changed, select: { sha256: true } });
    for (const batch of inBatches(rows.map(({ sha256 }) => sha256))) {
      await transaction(() =>
        db().certificate.updateMany({
          where: { sha256: { in: batch }, ...changed },
          data: { idle },
        }),
      );
    }
  }
}

async function tidy(): Promise<void> {
  await transaction(async () => {
    await db().review.deleteMany({ where: { expiresAt: { lt: new Date() } } });
    await db().alert.deleteMany({ where: { createdAt: { lt: inDays(-ALERT_DAYS_KEPT) } } });
  });
  await markIdleCertificates();
}

export const TRUST_JOBS: readonly Job[] = [
  { name: "check-servers", everyMs: 5000, run: checkDueServers },
  { name: "raise-expiry-alerts", everyMs: 60_000, run: raiseExpiryAlerts },
  { name: "deliver-alerts", everyMs: 5000, run: deliverDueAlerts },
  { name: "tidy-inventory", everyMs: 3_600_000, run: tidy },
];
