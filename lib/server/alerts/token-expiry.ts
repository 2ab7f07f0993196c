import { DAY_MS } from "@/lib/pki/base/days";
import { formatUtcMinute } from "@/lib/pki/objects/wording";
import { expiringInUse } from "../access/accounts/token-use";
import type { ApiToken } from "../base/database/generated/sqlite/client";
import { inDays } from "../base/days";
import { db, transaction, type Transaction } from "../base/db";
import { readSetting } from "../base/settings";
import type { AlertEvent } from "./channels/message";
import { activeChannels, ALERT_SETTINGS } from "./channels/stored-settings";
import { expiryPhrase } from "./events";
import { raiseAlert } from "./outbox";

type OwnedToken = ApiToken & { user: { email: string; service: boolean | null } };

/** It leaves out what the token opens, since that may be a restricted keystore. */
function tokenExpiring(token: OwnedToken, thresholdDays: number): AlertEvent {
  const { id, name, expiresAt, lastUsedAt } = token;
  const owner = token.user.email;
  const wayOut = thresholdDays === 0 ? "create another" : "extend it";
  const { service } = token.user;
  const who = service ? `It belongs to ${owner}. An admin` : `Its owner, ${owner},`;
  return {
    kind: thresholdDays === 0 ? "token.expired" : "token.expiring",
    title: `The token "${name}", which is in use, ${expiryPhrase(thresholdDays)}`,
    text: `Valid until: ${formatUtcMinute(expiresAt)}\nLast used: ${formatUtcMinute(lastUsedAt as Date)}\n${who} can ${wayOut} in Settings.`,
    path: service ? `/settings/people/${token.userId}` : "/settings",
    data: { thresholdDays, token: { id, name, owner, expiresAt, lastUsedAt } },
  };
}

/** Announces each threshold that a token in use crosses, once however many instances run. */
export async function raiseTokenAlerts(): Promise<void> {
  const settings = await readSetting(ALERT_SETTINGS);
  if (activeChannels(settings).length === 0) return;
  const thresholds = [...settings.thresholds, 0];
  const tokens = await db().apiToken.findMany({
    where: expiringInUse(Math.max(...thresholds)),
    include: { user: { select: { email: true, service: true } } },
  });
  for (const token of tokens) {
    const { id, createdAt, expiresAt, alertedDays } = token;
    const days = thresholds.findLast((threshold) => expiresAt <= inDays(threshold));
    if (days === undefined || days >= (alertedDays ?? Infinity)) continue;
    // Whoever has just made a 30-day token knows that it expires within 30 days. The last warning always goes.
    const madeWithin = expiresAt.getTime() - createdAt.getTime() <= days * DAY_MS;
    if (madeWithin && days > Math.min(...settings.thresholds)) continue;
    await transaction(async (tx) => {
      const { count } = await tx.apiToken.updateMany({
        where: { id, expiresAt, alertedDays },
        data: { alertedDays: days },
      });
      if (count > 0) await raiseAlert(tx, tokenExpiring(token, days));
    });
  }
}

/** Forgets thresholds that only a wrong clock crossed. */
export async function forgetEarlyTokenAlerts(tx: Transaction): Promise<void> {
  const marked = await db().apiToken.findMany({ where: { alertedDays: { not: null } } });
  for (const { id, expiresAt, alertedDays } of marked) {
    if (expiresAt > inDays(alertedDays as number))
      await tx.apiToken.update({ where: { id }, data: { alertedDays: null } });
  }
}
