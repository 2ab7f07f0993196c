import { createHmac } from "node:crypto";
import { type ChannelSender, consoleLink } from "./message";
import { postToHook } from "./post";
import type { AlertSettings } from "./stored-settings";

/** Signed as the Standard Webhooks specification says, so that its libraries can verify it. */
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
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = Buffer.from(hook.secret.replace(/^whsec_/, ""), "base64");
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  const headers = {
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${signature}`,
  };
  return postToHook(hook, body, headers, options);
};
