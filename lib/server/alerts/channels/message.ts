/** What every channel is given, and what it reports. */
import type { RefusedRecipient } from "@/lib/peer/smtp";
import { runtime } from "../../base/runtime";

export interface AlertEvent {
  readonly kind:
    | "authority.unavailable"
    | "certificate.expiring"
    | "certificate.expired"
    | "crl.expiring"
    | "crl.expired"
    | "renewal.failing"
    | "server.changed"
    | "server.stale"
    | "server.unreachable"
    | "token.expiring"
    | "token.expired"
    | "token.lapsing"
    | "test";
  /** One line. */
  readonly title: string;
  readonly text: string;
  /** The console's page for it. */
  readonly path: string;
  /** The facts, for a program. */
  readonly data: Readonly<Record<string, unknown>>;
}

/** What earlier attempts to email an alert have settled. Neither group is sent it again. */
export interface MailProgress {
  readonly accepted: readonly string[];
  readonly refused: readonly RefusedRecipient[];
}

export interface AlertMessage extends AlertEvent {
  /** The same on every attempt, so that a receiver can drop a repeat. */
  readonly id: string;
  readonly createdAt: Date;
  readonly mailProgress?: MailProgress;
}

export interface SendOptions {
  /** Replaces the wait that the channel's protocol recommends. */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

/** A receiver's answer that was not a full success. A channel that gets no answer throws. */
export interface SendFailure {
  readonly reason: string;
  /** Trying this alert again would not help. */
  readonly permanent?: boolean;
  /** The receiver wants no more alerts. */
  readonly gone?: boolean;
  /** The receiver wants no alert at all for this long. */
  readonly pauseMs?: number;
  readonly mailProgress?: MailProgress;
}

export type ChannelSender<Settings> = (
  settings: Settings,
  message: AlertMessage,
  options: SendOptions,
) => Promise<SendFailure | undefined>;

export function consoleLink({ path }: AlertMessage): string | undefined {
  const { publicUrl } = runtime().config;
  return publicUrl && publicUrl + path;
}
