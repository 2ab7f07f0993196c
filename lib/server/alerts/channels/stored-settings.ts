/** What is stored about thresholds and channels. */
import { z } from "zod";

export const CHANNELS = ["webhook", "slack", "email"] as const;

export type Channel = (typeof CHANNELS)[number];

export const MAIL_SECURITY = ["starttls", "tls", "none"] as const;

/** What the receiver has asked for. Saving the URL again forgets it. */
const hookState = z.object({
  /** In milliseconds since 1970. */
  pausedUntil: z.number().optional(),
  /** The receiver's answer with status 410. */
  stoppedBecause: z.string().optional(),
});

export type HookState = z.output<typeof hookState>;

const storedHook = hookState.extend({ url: z.string(), viaProxy: z.boolean() });

export const ALERT_SETTINGS = {
  name: "alerts",
  schema: z.object({
    /** Days before expiry, largest first. Expiry itself is always announced. */
    thresholds: z.array(z.number()).default([30, 7, 1]),
    webhook: storedHook.extend({ secret: z.string() }).optional(),
    slack: storedHook.optional(),
    email: z
      .object({
        host: z.string(),
        port: z.number(),
        security: z.enum(MAIL_SECURITY),
        user: z.string(),
        password: z.string(),
        from: z.string(),
        to: z.array(z.string()),
      })
      .optional(),
  }),
};

export type AlertSettings = z.output<typeof ALERT_SETTINGS.schema>;

/** Those that are set up, and that their receiver has not stopped. */
export function activeChannels(settings: AlertSettings): Channel[] {
  return CHANNELS.filter(
    (channel) => settings[channel] && (channel === "email" || !settings[channel].stoppedBecause),
  );
}
