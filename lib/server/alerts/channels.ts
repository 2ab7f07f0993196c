import { createHmac } from "node:crypto";
import { DEFAULT_POLICY } from "@/lib/peer/address-policy";
import { postJson } from "@/lib/peer/post";
import { permittedAddresses } from "@/lib/peer/resolve";
import { indicatedName } from "@/lib/peer/target";
import { quote } from "@/lib/peer/wire";
import { KeyloftError } from "@/lib/pki/error";
import { LIMITS } from "@/lib/pki/limits";
import { runtime } from "../base/runtime";
import { connectionOptions } from "../servers/network";
import type { AlertEvent } from "./events";
import type { AlertSettings, Channel } from "./settings";

export interface Message extends AlertEvent {
  /** The same on every attempt, so that a receiver can drop a repeat. */
  readonly id: string;
  readonly createdAt: Date;
}

type Sender<C extends Channel> = (
  settings: NonNullable<AlertSettings[C]>,
  message: Message,
) => Promise<void>;

function linkTo({ path }: Message): string | undefined {
  const { publicUrl } = runtime().config;
  return publicUrl && publicUrl + path;
}

/** The allow and deny lists bind operators' checks. An admin chose this address. */
async function post(
  hook: { url: string; viaProxy: boolean },
  body: string,
  headers: Record<string, string> = {},
): Promise<void> {
  const { proxy } = await connectionOptions(hook.viaProxy);
  await postJson(new URL(hook.url), body, headers, { proxy });
}

/** Signed as the Standard Webhooks specification says, so that its libraries can verify it. */
const webhook: Sender<"webhook"> = (hook, message) => {
  const { id, kind, createdAt, title, text, data } = message;
  const body = JSON.stringify({
    id,
    type: kind,
    timestamp: createdAt,
    title,
    text,
    url: linkTo(message),
    data,
  });
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = Buffer.from(hook.secret.replace(/^whsec_/, ""), "base64");
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  return post(hook, body, {
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${signature}`,
  });
};

/** Names come from certificates, and must not mention a channel, make a link or format anything. */
const slack: Sender<"slack"> = (hook, message) => {
  const escaped = message.title
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
  const section = (type: string, text: string): object => ({
    type: "section",
    text: { type, text: text.slice(0, 3000) },
  });
  const link = linkTo(message);
  const blocks = [
    section("plain_text", `${message.title}\n${message.text}`),
    ...(link ? [section("mrkdwn", `<${link}|Open in Keyloft>`)] : []),
  ];
  return post(hook, JSON.stringify({ text: escaped, mrkdwn: false, blocks }));
};

const email: Sender<"email"> = async (
  { host, port, security, user, password, from, to },
  message,
) => {
  const { createTransport } = await import("nodemailer");
  const patience = LIMITS.peerSeconds * 1000;
  // IPv4 first, since a relay on "localhost" often listens on nothing else.
  const addresses = await permittedAddresses(host, DEFAULT_POLICY);
  const transport = createTransport({
    host: addresses.find((address) => !address.includes(":")) ?? addresses[0],
    port,
    tls: { servername: indicatedName(host) },
    secure: security === "tls",
    requireTLS: security === "starttls",
    ignoreTLS: security === "none",
    auth: user ? { user, pass: password } : undefined,
    connectionTimeout: patience,
    greetingTimeout: patience,
    socketTimeout: patience,
  });
  try {
    await transport.sendMail({
      from,
      to,
      subject: `[Keyloft] ${message.title}`,
      text: [message.title, message.text, linkTo(message)].filter(Boolean).join("\n\n"),
      messageId: `<${message.id}@${from.split("@").at(-1)}>`,
      headers: { "Auto-Submitted": "auto-generated" },
    });
  } catch (error) {
    // A server may repeat what it was sent when it refuses a sign-in.
    const { code, message: said } = error as NodeJS.ErrnoException;
    const reason = code === "EAUTH" ? "it refused the user name or password" : quote(said);
    throw new KeyloftError(
      "peer-failed",
      `The mail server ${host} did not take the message: ${reason}.`,
    );
  }
};

const SENDERS: { [C in Channel]: Sender<C> } = { webhook, slack, email };

export async function send<C extends Channel>(
  channel: C,
  settings: AlertSettings,
  message: Message,
): Promise<void> {
  const configured = settings[channel];
  if (!configured) throw new KeyloftError("configuration", "This channel is not set up.");
  await SENDERS[channel](configured, message);
}
