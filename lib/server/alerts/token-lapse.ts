/** Warns before tokens that are in use stop because their owner has not signed in at the provider. */
import { DAY_MS } from "@/lib/pki/base/days";
import { formatUtcMinute, listFirst } from "@/lib/pki/objects/wording";
import { signInPolicy } from "../access/accounts/sso-settings";
import { tokensLapseAt } from "../access/accounts/standing";
import { inUse } from "../access/accounts/token-use";
import { db, transaction } from "../base/db";
import { readSetting } from "../base/settings";
import { activeChannels, ALERT_SETTINGS } from "./channels/stored-settings";
import { raiseAlert } from "./outbox";

const WARNING_DAYS = 7;

/** Once for each person and sign-in, however many instances run. */
export async function raiseLapseAlerts(): Promise<void> {
  if (activeChannels(await readSetting(ALERT_SETTINGS)).length === 0) return;
  const policy = await signInPolicy();
  const warningMs = Math.min(WARNING_DAYS, policy.tokenDays / 3) * DAY_MS;
  const relied = { ...inUse(), expiresAt: { gt: new Date() } };
  const owners = await db().user.findMany({
    where: { vouchedAt: { not: null }, tokens: { some: relied } },
    include: { tokens: { where: relied, select: { id: true, name: true } } },
  });
  for (const owner of owners) {
    const { id, email, vouchedAt, lapseAlertedFor, tokens } = owner;
    const lapsesAt = tokensLapseAt(owner, policy);
    if (!lapsesAt || lapsesAt.getTime() - Date.now() > warningMs) continue;
    if (lapseAlertedFor?.getTime() === vouchedAt?.getTime()) continue;
    await transaction(async (tx) => {
      const where = { id, vouchedAt, lapseAlertedFor };
      if ((await tx.user.updateMany({ where, data: { lapseAlertedFor: vouchedAt } })).count === 0)
        return;
      const when = lapsesAt > new Date() ? `stop on ${formatUtcMinute(lapsesAt)}` : "have stopped";
      await raiseAlert(tx, {
        kind: "token.lapsing",
        title: `Tokens of ${email} that are in use ${when}`,
        text: `Tokens: ${listFirst(
          tokens.map(({ name }) => `"${name}"`),
          5,
        )}\nThey work only while their owner keeps signing in through the provider. An admin can hand a host's token to a service account.`,
        path: `/settings/people/${id}`,
        data: { owner: email, lapsesAt, tokens },
      });
    });
  }
}
