import { type RefusedRecipient, sendMail } from "@/lib/peer/smtp";
import { runtime } from "../../base/runtime";
import { type AlertMessage, type ChannelSender, consoleLink } from "./message";
import type { AlertSettings } from "./stored-settings";

type EmailSettings = NonNullable<AlertSettings["email"]>;

async function composeEmail({ from, to }: EmailSettings, message: AlertMessage): Promise<Buffer> {
  const { default: MailComposer } = await import("nodemailer/lib/mail-composer");
  const composer = new MailComposer({
    from,
    to,
    subject: `[Keyloft] ${message.title}`,
    text: [message.title, message.text, consoleLink(message)].filter(Boolean).join("\n\n"),
    messageId: `<${message.id}@${from.split("@").at(-1)}>`,
    headers: { "Auto-Submitted": "auto-generated" },
  });
  return composer.compile().build();
}

function describeRefusals(
  host: string,
  refused: readonly RefusedRecipient[],
  accepted: readonly string[],
): string {
  const refusals = refused.map(({ address, reply }) => `${address} with ${reply}`).join(", and ");
  const others = accepted.length > 0 ? ` It took the message for ${accepted.join(", ")}.` : "";
  return `The mail server ${host} refused ${refusals}.${others}`;
}

/** Sends to the recipients whom no earlier attempt has settled. */
export const sendEmail: ChannelSender<EmailSettings> = async (settings, message, options) => {
  const earlier = message.mailProgress ?? { accepted: [], refused: [] };
  const settled = [...earlier.accepted, ...earlier.refused.map(({ address }) => address)];
  const recipients = [...new Set(settings.to)].filter((address) => !settled.includes(address));

  const { publicUrl } = runtime().config;
  const publicHost = publicUrl && new URL(publicUrl).hostname;
  const mail = { from: settings.from, recipients, content: await composeEmail(settings, message) };
  const refusedNow =
    recipients.length > 0 ? await sendMail(settings, mail, { ...options, publicHost }) : [];

  const refused = [...earlier.refused, ...refusedNow];
  if (refused.length === 0) return undefined;
  const accepted = [
    ...earlier.accepted,
    ...recipients.filter((recipient) => !refusedNow.some(({ address }) => address === recipient)),
  ];
  return {
    reason: describeRefusals(settings.host, refused, accepted),
    permanent: refused.every(({ permanent }) => permanent),
    mailProgress: { accepted, refused: refused.filter(({ permanent }) => permanent) },
  };
};
