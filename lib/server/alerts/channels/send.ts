import { KeyloftError } from "@/lib/pki/base/error";
import { sendEmail } from "./email";
import type { AlertMessage, ChannelSender, SendFailure, SendOptions } from "./message";
import { sendToSlack } from "./slack";
import type { AlertSettings, Channel } from "./stored-settings";
import { sendWebhook } from "./webhook";

const SENDERS: { [C in Channel]: ChannelSender<NonNullable<AlertSettings[C]>> } = {
  webhook: sendWebhook,
  slack: sendToSlack,
  email: sendEmail,
};

export async function sendToChannel<C extends Channel>(
  channel: C,
  settings: AlertSettings,
  message: AlertMessage,
  options: SendOptions,
): Promise<SendFailure | undefined> {
  const configured = settings[channel];
  if (!configured) throw new KeyloftError("configuration", "This channel is not set up.");
  return SENDERS[channel](configured, message, options);
}
