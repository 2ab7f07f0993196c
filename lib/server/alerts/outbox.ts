/** Alerts are stored with the change that causes them, and sent from the database afterwards. */
import { randomUUID } from "node:crypto";
import type { z } from "zod";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import type { Alert, Delivery } from "../base/database/generated/sqlite/client";
import { db, transaction, type Transaction } from "../base/db";
import { publicError } from "../base/failure";
import { type Page, pageQuery, readPage } from "../base/paging";
import { readSetting } from "../base/settings";
import { send } from "./channels";
import { type AlertEvent, testAlert } from "./events";
import { activeChannels, ALERT_SETTINGS, type Channel, channelInput } from "./settings";

const MINUTE_MS = 60_000;
/** The wait after each failure, in minutes: nearly three days in all. */
const RETRY_MINUTES = [0.5, 2, 5, 15, 30, 60, 120, 240, 480, 720, 720, 1440];
/** Longer than a batch can take. After it, another instance takes over from one that died. */
const CLAIM_MS = 5 * MINUTE_MS;
const SENT_AT_ONCE = 5;

/** Call it inside a transaction. */
export async function raiseAlert(
  tx: Transaction,
  { kind, title, ...content }: AlertEvent,
): Promise<void> {
  const channels = activeChannels(await readSetting(ALERT_SETTINGS));
  const create = channels.map((channel) => ({ channel, nextAttemptAt: new Date() }));
  await tx.alert.create({
    data: {
      kind,
      title,
      createdAt: new Date(),
      content: JSON.stringify(content),
      deliveries: { create },
    },
  });
}

type Claimed = Delivery & { alert: Alert };

function claimDue(): Promise<Claimed[]> {
  return transaction(async (tx) => {
    const due = await db().delivery.findMany({
      where: { nextAttemptAt: { lte: new Date() } },
      orderBy: { nextAttemptAt: "asc" },
      take: SENT_AT_ONCE,
      include: { alert: true },
    });
    const data = { nextAttemptAt: new Date(Date.now() + CLAIM_MS), attempts: { increment: 1 } };
    for (const { alertId, channel } of due)
      await tx.delivery.updateMany({ where: { alertId, channel }, data });
    return due;
  });
}

async function deliver({ alert, alertId, channel, attempts }: Claimed): Promise<void> {
  const { content, ...head } = alert;
  let data: Partial<Delivery>;
  try {
    await send(channel as Channel, await readSetting(ALERT_SETTINGS), {
      ...head,
      ...JSON.parse(content),
    });
    data = { nextAttemptAt: null, deliveredAt: new Date(), error: null };
  } catch (error) {
    const wait = RETRY_MINUTES[attempts];
    data = {
      nextAttemptAt: wait ? new Date(Date.now() + wait * MINUTE_MS) : null,
      error: publicError(error).message,
    };
  }
  await transaction((tx) => tx.delivery.updateMany({ where: { alertId, channel }, data }));
}

export async function deliverDueAlerts(): Promise<void> {
  await Promise.all((await claimDue()).map(deliver));
}

/** Sends at once, and fails with the channel's own reason. */
export function sendTestAlert(
  principal: Principal,
  { channel }: z.output<typeof channelInput>,
): Promise<void> {
  return change(principal, "alerts.test", async ({ note, commit }) => {
    note({
      details: { channel },
    });
    await send(channel, await readSetting(ALERT_SETTINGS), {
      ...testAlert(principal.name),
      id: randomUUID(),
      createdAt: new Date(),
    });
    return commit(() => {});
  });
}

export interface AlertView extends Omit<Alert, "content"> {
  readonly path: string;
  readonly deliveries: readonly Delivery[];
}

export async function listAlerts(
  principal: Principal,
  { page }: z.output<typeof pageQuery>,
): Promise<Page<AlertView>> {
  authorize(principal, "alerts.read");
  return readPage(page, async (window) => {
    const alerts = await db().alert.findMany({
      orderBy: { createdAt: "desc" },
      include: { deliveries: true },
      ...window,
    });
    return alerts.map(({ content, ...alert }) => ({
      ...alert,
      path: (JSON.parse(content) as AlertEvent).path,
    }));
  });
}
