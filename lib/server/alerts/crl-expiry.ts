import { inDays } from "../base/days";
import { transaction } from "../base/db";
import { readSetting } from "../base/settings";
import { halfwayThrough } from "../revocation/crl";
import { listCrlStatuses } from "../revocation/crl-status";
import { activeChannels, ALERT_SETTINGS } from "./channels/stored-settings";
import { crlExpiring } from "./events";
import { raiseAlert } from "./outbox";

/**
 * Announces each threshold that a CRL crosses, once it is past halfway. Before that it is not due, so
 * an online authority's seven-day CRL raises nothing while it is being renewed.
 */
export async function raiseCrlAlerts(): Promise<void> {
  const settings = await readSetting(ALERT_SETTINGS);
  if (activeChannels(settings).length === 0) return;
  for (const crl of await listCrlStatuses({ keystore: { sample: false } })) {
    if (!crl.problem || halfwayThrough(crl) > new Date()) continue;
    const days = [...settings.thresholds, 0].findLast(
      (threshold) => crl.nextUpdate <= inDays(threshold),
    );
    if (days === undefined || days >= (crl.alertedDays ?? Infinity)) continue;
    await transaction(async (tx) => {
      const { authorityId, number, alertedDays } = crl;
      const { count } = await tx.crl.updateMany({
        where: { authorityId, number, alertedDays },
        data: { alertedDays: days },
      });
      if (count > 0) await raiseAlert(tx, crlExpiring(crl, days));
    });
  }
}
