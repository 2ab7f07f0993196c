/** Alerts are stored with the change that causes them, and sent from the database afterwards. */
import { randomUUID } from "node:crypto";
import type { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import type { Alert, Delivery } from "../base/database/generated/sqlite/client";
import { db, transaction, type Transaction } from "../base/db";
import { type Page, pageQuery, readPage } from "../base/paging";
import { readSetting } from "../base/settings";
import type { AlertEvent, AlertMessage } from "./channels/message";
import { sendToChannel } from "./channels/send";
import { activeChannels, ALERT_SETTINGS } from "./channels/stored-settings";
import { testAlert } from "./events";
import { obeyReceiver, resumeHook } from "./hook-state";
import { channelInput } from "./settings";

/** Someone is waiting at the page, so a test gets less time than a mail server may take. */
const TEST_TIMEOUT_MS = 30_000;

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

/** Sends at once, and fails with the channel's own reason. A success restarts a stopped channel. */
export function sendTestAlert(
  principal: Principal,
  { channel }: z.output<typeof channelInput>,
): Promise<void> {
  return change(principal, "alerts.test", async ({ note, commit }) => {
    note({ details: { channel } });
    const settings = await readSetting(ALERT_SETTINGS);
    const message = { ...testAlert(principal.name), id: randomUUID(), createdAt: new Date() };
    const failure = await sendToChannel(channel, settings, message, { timeoutMs: TEST_TIMEOUT_MS });
    if (!failure) return commit((tx) => resumeHook(tx, channel, settings));
    await transaction((tx) => obeyReceiver(tx, channel, settings, failure));
    throw new KeyloftError("peer-failed", failure.reason);
  });
}

export interface AlertView extends Omit<Alert, "content"> {
  readonly path: string;
  /** Whether the mail server took it for some recipients while it refused others. */
  readonly partlyEmailed: boolean;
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
    return alerts.map(({ content, ...alert }) => {
      const { path, mailProgress } = JSON.parse(content) as AlertMessage;
      return { ...alert, path, partlyEmailed: Boolean(mailProgress?.accepted.length) };
    });
  });
}
