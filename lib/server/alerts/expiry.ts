import { EVERYONE } from "../access/principal";
import { awaitingAcmeRenewal } from "../acme/renewal-state";
import { inDays } from "../base/days";
import { db, transaction, type Transaction } from "../base/db";
import { readSetting } from "../base/settings";
import type { CertificateRow } from "../certificates/store";
import { inUse } from "../certificates/visibility";
import { describePlace, placesOf } from "../inventory/places";
import { onItsWayOut, RENEWS_ITSELF } from "../renewal/self-renewing";
import { activeChannels, ALERT_SETTINGS } from "./channels/stored-settings";
import { certificateExpiring } from "./events";
import { raiseAlert } from "./outbox";

const DAY_MS = 86_400_000;
/** What expired longer ago than this, as in an old truststore just uploaded, is not news. */
const STALE_DAYS = 7;
const RAISED_AT_ONCE = 100;
const WITHOUT_SAMPLES = {
  keystores: { sample: false },
  authorities: { keystore: { sample: false } },
  servers: true,
};

/** Skips the threshold that a certificate has already passed, after another alert gave its expiry. */
export async function markExpiryAlerted(
  tx: Transaction,
  { sha256, notAfter }: CertificateRow,
): Promise<void> {
  const { thresholds } = await readSetting(ALERT_SETTINGS);
  const alertedDays = [...thresholds, 0].findLast((days) => new Date(notAfter) <= inDays(days));
  if (alertedDays === undefined) return;
  await tx.certificate.updateMany({
    where: { sha256, ...notAlertedAt(alertedDays) },
    data: { alertedDays },
  });
}

function notAlertedAt(days: number): {
  OR: [{ alertedDays: null }, { alertedDays: { gt: number } }];
} {
  return { OR: [{ alertedDays: null }, { alertedDays: { gt: days } }] };
}

/** Alerts for certificates that expire within `days` but after `nextDays`, the next threshold. */
async function raiseAlertsForThreshold(days: number, nextDays: number): Promise<void> {
  const due = await db().certificate.findMany({
    where: {
      idle: false,
      notAfter: { gt: inDays(nextDays), lte: inDays(days) },
      AND: [
        notAlertedAt(days),
        { NOT: days > 0 ? [RENEWS_ITSELF, onItsWayOut()] : RENEWS_ITSELF },
        { NOT: awaitingAcmeRenewal() },
        inUse(WITHOUT_SAMPLES),
      ],
    },
    include: { issued: { where: { acmeOrder: { isNot: null } }, select: { id: true } } },
    omit: { der: true },
    take: RAISED_AT_ONCE,
  });
  const places = await placesOf(
    EVERYONE,
    due.map(({ sha256 }) => sha256),
  );
  for (const { issued: byAcme, ...certificate } of due) {
    const { sha256, notBefore, notAfter } = certificate;
    const used = places.get(sha256) ?? [];
    // Whoever has just issued a 30-day certificate knows that it expires within 30 days.
    // Nobody knows that an ACME client has stopped renewing one.
    const issuedShortLived =
      byAcme.length === 0 &&
      notAfter.getTime() - notBefore.getTime() < (days + 1) * DAY_MS &&
      days > 0 &&
      used.length > 0 &&
      used.every(({ kind }) => kind === "issued");
    await transaction(async (tx) => {
      const { count } = await tx.certificate.updateMany({
        where: { sha256, ...notAlertedAt(days) },
        data: { alertedDays: days },
      });
      if (count > 0 && !issuedShortLived)
        await raiseAlert(tx, certificateExpiring(certificate, days, used.map(describePlace)));
    });
  }
}

/** Without a channel nothing is marked, so what is due is announced once there is one. */
export async function raiseExpiryAlerts(): Promise<void> {
  const settings = await readSetting(ALERT_SETTINGS);
  if (activeChannels(settings).length === 0) return;
  const thresholds = [...settings.thresholds, 0];
  for (const [index, days] of thresholds.entries())
    await raiseAlertsForThreshold(days, thresholds[index + 1] ?? -STALE_DAYS);
}
