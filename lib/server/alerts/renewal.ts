/** Alerts about unattended renewals that fail. */
import { formatUtcMinute } from "@/lib/pki/objects/wording";
import { inDays } from "../base/days";
import { db, transaction } from "../base/db";
import { readSetting } from "../base/settings";
import type { AlertEvent } from "./channels/message";
import { activeChannels, ALERT_SETTINGS } from "./channels/stored-settings";
import { raiseAlert } from "./outbox";

const MAX_LISTED = 20;

interface FailingEntry {
  readonly alias: string;
  readonly error: string | null;
  readonly notAfter: Date;
}

/** `entries` has the first to expire first. A restricted keystore's names stay in the console. */
function renewalFailing(
  { id, name, restricted }: { id: string; name: string; restricted: boolean },
  entries: readonly FailingEntry[],
): AlertEvent {
  const { notAfter, alias } = entries[0] as FailingEntry;
  const count = entries.length;
  const common = { kind: "renewal.failing", path: `/keystores/${id}/renewal` } as const;
  if (restricted) {
    return {
      ...common,
      title: "Renewal is failing in a restricted keystore",
      text: `Valid until: ${formatUtcMinute(notAfter)}\nThose who have access can see why in Keyloft.`,
      data: { keystore: { id }, count, notAfter },
    };
  }
  const listed = entries.slice(0, MAX_LISTED);
  const lines = listed.map(
    (entry) => `${entry.alias}, valid until ${formatUtcMinute(entry.notAfter)}: ${entry.error}`,
  );
  return {
    ...common,
    title: `${count === 1 ? alias : `${count} entries`} in ${name} cannot be renewed`,
    text: [...lines, "Keyloft keeps trying, at least once an hour."].join("\n"),
    data: { keystore: { id, name }, count, notAfter, entries: listed },
  };
}

/** One for each keystore, at the first failure and then daily for as long as it lasts. */
export async function raiseRenewalAlerts(): Promise<void> {
  if (activeChannels(await readSetting(ALERT_SETTINGS)).length === 0) return;
  const failing = { failures: { gt: 0 } };
  const unannounced = { ...failing, OR: [{ alertedAt: null }, { alertedAt: { lt: inDays(-1) } }] };
  const keystores = await db().keystore.findMany({
    where: { sample: false, managed: { entries: { some: unannounced } } },
    select: { id: true, name: true, restricted: true },
  });
  for (const keystore of keystores) {
    const keystoreId = keystore.id;
    await transaction(async (tx) => {
      if ((await db().managedEntry.count({ where: { keystoreId, ...unannounced } })) === 0) return;
      const where = { keystoreId, ...failing };
      const rows = await db().managedEntry.findMany({
        where,
        select: { alias: true, error: true, certificate: { select: { notAfter: true } } },
        orderBy: [{ certificate: { notAfter: "asc" } }, { alias: "asc" }],
      });
      await tx.managedEntry.updateMany({ where, data: { alertedAt: new Date() } });
      const entries = rows.map(({ certificate, ...row }) => ({ ...row, ...certificate }));
      await raiseAlert(tx, renewalFailing(keystore, entries));
    });
  }
}
