import { inDays } from "../base/days";
import { transaction } from "../base/db";
import type { ScheduledJob } from "../base/scheduler";
import { raiseExpiryAlerts } from "./expiry";
import { deliverDueAlerts } from "./outbox";

const ALERT_DAYS_KEPT = 180;

async function forgetOldAlerts(): Promise<void> {
  await transaction((tx) =>
    tx.alert.deleteMany({ where: { createdAt: { lt: inDays(-ALERT_DAYS_KEPT) } } }),
  );
}

export const ALERT_JOBS: readonly ScheduledJob[] = [
  { name: "raise-expiry-alerts", everyMs: 60_000, run: raiseExpiryAlerts },
  { name: "deliver-alerts", everyMs: 5000, run: deliverDueAlerts },
  { name: "forget-old-alerts", everyMs: 3_600_000, run: forgetOldAlerts },
];
