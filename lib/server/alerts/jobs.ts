import { inDays } from "../base/days";
import { transaction } from "../base/db";
import type { ScheduledJob } from "../base/scheduler";
import { CHANNELS } from "./channels/stored-settings";
import { undoAlertTimes } from "./clock-step";
import { raiseCrlAlerts } from "./crl-expiry";
import { deliverToChannel } from "./delivery";
import { raiseExpiryAlerts } from "./expiry";
import { raiseRenewalAlerts } from "./renewal";
import { raiseStillServedAlerts } from "./still-served";
import { forgetEarlyTokenAlerts, raiseTokenAlerts } from "./token-expiry";
import { raiseLapseAlerts } from "./token-lapse";

const ALERT_DAYS_KEPT = 180;

async function forgetOldAlerts(): Promise<void> {
  await transaction((tx) =>
    tx.alert.deleteMany({ where: { createdAt: { lt: inDays(-ALERT_DAYS_KEPT) } } }),
  );
}

export const ALERT_JOBS: readonly ScheduledJob[] = [
  {
    name: "raise-expiry-alerts",
    everyMs: 60_000,
    run: raiseExpiryAlerts,
    undoClockStep: undoAlertTimes,
  },
  { name: "raise-renewal-alerts", everyMs: 15_000, run: raiseRenewalAlerts },
  { name: "raise-crl-alerts", everyMs: 60_000, run: raiseCrlAlerts },
  { name: "raise-still-served-alerts", everyMs: 15_000, run: raiseStillServedAlerts },
  {
    name: "raise-token-alerts",
    everyMs: 60_000,
    run: raiseTokenAlerts,
    undoClockStep: forgetEarlyTokenAlerts,
  },
  { name: "raise-lapse-alerts", everyMs: 60_000, run: raiseLapseAlerts },
  // A job for each channel, so that a slow one holds up no other.
  ...CHANNELS.map((channel) => ({
    name: `deliver-${channel}-alerts`,
    everyMs: 5000,
    run: (stopping: AbortSignal) => deliverToChannel(channel, stopping),
  })),
  { name: "forget-old-alerts", everyMs: 3_600_000, run: forgetOldAlerts },
];
