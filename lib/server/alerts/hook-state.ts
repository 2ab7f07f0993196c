/** What the receiver of a webhook has asked for: a pause, or no more alerts. */
import type { Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { readSetting, writeSetting } from "../base/settings";
import type { SendFailure } from "./channels/message";
import { LONGEST_PAUSE_MS } from "./channels/post";
import {
  ALERT_SETTINGS,
  type AlertSettings,
  type Channel,
  type HookState,
} from "./channels/stored-settings";

export function isPaused(settings: AlertSettings, channel: Channel): boolean {
  if (channel === "email") return false;
  const remainingMs = (settings[channel]?.pausedUntil ?? 0) - Date.now();
  // A longer pause can only have been stored while the clock was ahead.
  return remainingMs > 0 && remainingMs <= LONGEST_PAUSE_MS;
}

/** `used` are the settings that the request was sent with. An answer from an old URL changes nothing. */
async function updateHookState(
  tx: Transaction,
  channel: Channel,
  used: AlertSettings,
  state: HookState,
): Promise<boolean> {
  if (channel === "email") return false;
  const settings = await readSetting(ALERT_SETTINGS);
  const hook = settings[channel];
  if (!hook || hook.url !== used[channel]?.url) return false;
  await writeSetting(tx, ALERT_SETTINGS, { ...settings, [channel]: { ...hook, ...state } });
  return true;
}

export async function obeyReceiver(
  tx: Transaction,
  channel: Channel,
  used: AlertSettings,
  { gone, pauseMs, reason }: SendFailure,
): Promise<void> {
  if (pauseMs) await updateHookState(tx, channel, used, { pausedUntil: Date.now() + pauseMs });
  if (gone && (await updateHookState(tx, channel, used, { stoppedBecause: reason }))) {
    await tx.delivery.updateMany({
      where: { channel, nextAttemptAt: { not: null } },
      data: { nextAttemptAt: null, error: reason },
    });
    runtime().log.warn({ channel }, "An alert channel was stopped, because its receiver is gone");
  }
}

export async function resumeHook(
  tx: Transaction,
  channel: Channel,
  used: AlertSettings,
): Promise<void> {
  await updateHookState(tx, channel, used, { pausedUntil: undefined, stoppedBecause: undefined });
}
