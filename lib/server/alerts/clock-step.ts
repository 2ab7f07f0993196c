import { inDays } from "../base/days";
import type { Transaction } from "../base/db";
import { listCrlStatuses } from "../revocation/crl-status";

/** Forgets thresholds that were only crossed by a wrong clock, so that the real crossings are announced. */
async function forgetEarlyAlerts(tx: Transaction): Promise<void> {
  const marks = await tx.certificate.groupBy({
    by: ["alertedDays"],
    where: { alertedDays: { not: null } },
  });
  for (const { alertedDays } of marks) {
    await tx.certificate.updateMany({
      where: { alertedDays, notAfter: { gt: inDays(alertedDays as number) } },
      data: { alertedDays: null },
    });
  }
  for (const { authorityId, nextUpdate, alertedDays } of await listCrlStatuses(undefined)) {
    if (alertedDays !== null && nextUpdate > inDays(alertedDays))
      await tx.crl.updateMany({ where: { authorityId }, data: { alertedDays: null } });
  }
}

export async function undoAlertTimes(tx: Transaction): Promise<void> {
  const now = new Date();
  await forgetEarlyAlerts(tx);
  await tx.alert.updateMany({ where: { createdAt: { gt: now } }, data: { createdAt: now } });
  await tx.delivery.updateMany({
    where: { nextAttemptAt: { gt: now } },
    data: { nextAttemptAt: now },
  });
}
