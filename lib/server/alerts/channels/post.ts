/** Delivery over HTTP, by "Delivery success and failure" in the Standard Webhooks specification. */
import { postJson } from "@/lib/peer/post";
import { connectionOptions } from "../../servers/network";
import type { SendFailure, SendOptions } from "./message";

/** The specification recommends 15 to 30 seconds. */
const ANSWER_MS = 30_000;
const GONE = 410;
const OVERLOADED = [429, 502, 504];
const OVERLOAD_PAUSE_MS = 30_000;
/** Bounds `Retry-After`, so that one wrong header cannot silence a channel for good. */
export const LONGEST_PAUSE_MS = 24 * 3_600_000;

export async function postToHook(
  hook: { url: string; viaProxy: boolean },
  body: string,
  headers: Record<string, string>,
  { timeoutMs = ANSWER_MS, signal }: SendOptions,
): Promise<SendFailure | undefined> {
  // The allow and deny lists are for operators' checks. They do not apply to an admin's webhook.
  const { proxy } = await connectionOptions(hook.viaProxy);
  const refusal = await postJson(new URL(hook.url), body, headers, { proxy, timeoutMs, signal });
  if (!refusal) return undefined;
  const { status, message: reason, retryAfterMs } = refusal;
  if (status === GONE) return { reason, gone: true };
  const pauseMs = retryAfterMs ?? (OVERLOADED.includes(status) ? OVERLOAD_PAUSE_MS : 0);
  return { reason, pauseMs: Math.min(pauseMs, LONGEST_PAUSE_MS) };
}
