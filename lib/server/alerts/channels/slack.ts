import { type ChannelSender, consoleLink } from "./message";
import { postToHook } from "./post";
import type { AlertSettings } from "./stored-settings";

const SECTION_LENGTH = 3000;

function section(type: "plain_text" | "mrkdwn", text: string): object {
  return { type: "section", text: { type, text: text.slice(0, SECTION_LENGTH) } };
}

/** Names come from certificates, and must not mention a channel, make a link or format anything. */
export const sendToSlack: ChannelSender<NonNullable<AlertSettings["slack"]>> = (
  hook,
  message,
  options,
) => {
  const escapedTitle = message.title
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
  const link = consoleLink(message);
  const blocks = [
    section("plain_text", `${message.title}\n${message.text}`),
    ...(link ? [section("mrkdwn", `<${link}|Open in Keyloft>`)] : []),
  ];
  return postToHook(
    hook,
    JSON.stringify({ text: escapedTitle, mrkdwn: false, blocks }),
    {},
    options,
  );
};
