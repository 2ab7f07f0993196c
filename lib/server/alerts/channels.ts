import { KeyloftError } from "@/lib/pki/error";
import type { AlertMessage } from "./channels/message";
import { sendToChannel } from "./channels/send";
import type { AlertSettings, Channel } from "./settings";

export async function send(
  channel: Channel,
  settings: AlertSettings,
  message: AlertMessage,
): Promise<void> {
  const failure = await sendToChannel(channel, settings, message, { timeoutMs: 30_000 });
  if (failure) throw new KeyloftError("peer-failed", failure.reason);
}
