import { signedWebhookHeaders } from "@/lib/peer/webhook-signature";
import { type ChannelSender, consoleLink } from "./message";
import { postToHook } from "./post";
import type { AlertSettings } from "./stored-settings";

export const sendWebhook: ChannelSender<NonNullable<AlertSettings["webhook"]>> = (
  hook,
  message,
  options,
) => {
  const { id, kind, createdAt, title, text, data } = message;
  const body = JSON.stringify({
    id,
    type: kind,
    timestamp: createdAt,
    title,
    text,
    url: consoleLink(message),
    data,
  });
  return postToHook(hook, body, signedWebhookHeaders(hook.secret, id, body), options);
};
