import { z } from "zod";
import { normaliseHost } from "@/lib/peer/target";
import { newWebhookSecret } from "@/lib/peer/webhook-signature";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { flagInput } from "../base/input";
import { readSetting, writeSetting } from "../base/settings";
import { connectionOptions } from "../servers/network";
import {
  ALERT_SETTINGS,
  type AlertSettings,
  CHANNELS,
  type HookState,
  MAIL_SECURITY,
} from "./channels/stored-settings";

export const channelInput = z.object({ channel: z.enum(CHANNELS) });

interface HookView extends Readonly<HookState> {
  /** The rest of the URL is a secret. */
  readonly origin: string;
  readonly viaProxy: boolean;
}

export interface AlertSettingsView {
  readonly thresholds: readonly number[];
  readonly webhook: HookView | undefined;
  readonly slack: HookView | undefined;
  readonly email: Omit<NonNullable<AlertSettings["email"]>, "password"> | undefined;
}

export async function readAlertSettings(principal: Principal): Promise<AlertSettingsView> {
  authorize(principal, "alerts.read");
  const { thresholds, webhook, slack, email } = await readSetting(ALERT_SETTINGS);
  const hook = (stored: AlertSettings["slack"]): HookView | undefined =>
    stored && {
      origin: new URL(stored.url).origin,
      viaProxy: stored.viaProxy,
      pausedUntil: (stored.pausedUntil ?? 0) > Date.now() ? stored.pausedUntil : undefined,
      stoppedBecause: stored.stoppedBecause,
    };
  return {
    thresholds,
    webhook: hook(webhook),
    slack: hook(slack),
    email: email && {
      host: email.host,
      port: email.port,
      security: email.security,
      user: email.user,
      from: email.from,
      to: email.to,
    },
  };
}

interface SettingsEdit {
  /** What the audit event says. */
  details: Record<string, string | boolean>;
  apply(old: AlertSettings): Partial<AlertSettings>;
}

function updateSettings(
  principal: Principal,
  prepare: () => SettingsEdit | Promise<SettingsEdit>,
): Promise<AlertSettings> {
  return change(principal, "alerts.configure", async ({ note, commit }) => {
    const { details, apply } = await prepare();
    note({ details });
    return commit(async (tx) => {
      const old = await readSetting(ALERT_SETTINGS);
      const settings = { ...old, ...apply(old) };
      await writeSetting(tx, ALERT_SETTINGS, settings);
      return settings;
    });
  });
}

const wordListInput = z
  .string()
  .max(5000, "This is too long.")
  .transform((text) => text.split(/[\s,;]+/).filter(Boolean));
const DAYS_HELP = "Give up to ten numbers of days from 1 to 365, such as 30, 7, 1.";
export const thresholdsInput = z.object({
  thresholds: wordListInput
    .transform((words) => words.map(Number))
    .pipe(z.array(z.int(DAYS_HELP).min(1, DAYS_HELP).max(365, DAYS_HELP)).max(10, DAYS_HELP)),
});

export async function saveThresholds(
  principal: Principal,
  input: z.output<typeof thresholdsInput>,
): Promise<void> {
  await updateSettings(principal, () => {
    const thresholds = [...new Set(input.thresholds)].sort((a, b) => b - a);
    return { details: { thresholds: thresholds.join(" ") }, apply: () => ({ thresholds }) };
  });
}

export const webhookInput = z.object({
  channel: z.enum(["webhook", "slack"]),
  url: z
    .url({ protocol: /^https?$/, error: "Enter a URL that starts with https:// or http://." })
    .max(2000),
  viaProxy: flagInput,
});

/** For the signed webhook, returns its new secret, which is shown once. */
export async function saveWebhook(
  principal: Principal,
  { channel, url, viaProxy }: z.output<typeof webhookInput>,
): Promise<string | undefined> {
  const secret = newWebhookSecret();
  const saved = await updateSettings(principal, async () => {
    await connectionOptions(viaProxy);
    return {
      details: { channel, origin: new URL(url).origin, viaProxy },
      apply: () =>
        channel === "slack" ? { slack: { url, viaProxy } } : { webhook: { url, viaProxy, secret } },
    };
  });
  return saved.webhook?.secret === secret ? secret : undefined;
}

const PORT_HELP = "The port must be a number from 1 to 65535.";
const mailbox = z.email({
  pattern: z.regexes.html5Email,
  error: "Enter addresses like ops@example.com.",
});
export const mailSettingsInput = z.object({
  host: z
    .string()
    .trim()
    .transform(normaliseHost)
    .pipe(z.string("Enter the mail server's name, without a port.")),
  port: z.coerce.number(PORT_HELP).int(PORT_HELP).min(1, PORT_HELP).max(65_535, PORT_HELP),
  security: z.enum(MAIL_SECURITY).default("starttls"),
  user: z.string().trim().max(300).default(""),
  /** Empty keeps the stored one, unless it would now go somewhere else. */
  password: z.string().max(1000).default(""),
  from: z.string().trim().pipe(mailbox),
  to: wordListInput.pipe(z.array(mailbox).min(1, "Give at least one address.")),
});

export async function saveEmail(
  principal: Principal,
  email: z.output<typeof mailSettingsInput>,
): Promise<void> {
  await updateSettings(principal, () => {
    return {
      details: { channel: "email", host: email.host, to: email.to.join(" ") },
      apply({ email: old }) {
        const sameAccount = (["host", "port", "security", "user"] as const).every(
          (key) => old?.[key] === email[key],
        );
        return {
          email: { ...email, password: email.password || (sameAccount && old?.password) || "" },
        };
      },
    };
  });
}

export async function removeChannel(
  principal: Principal,
  { channel }: z.output<typeof channelInput>,
): Promise<void> {
  await updateSettings(principal, () => {
    return { details: { channel, removed: true }, apply: () => ({ [channel]: undefined }) };
  });
}
