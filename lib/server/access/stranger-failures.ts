/** Bounds what someone who has not signed in can add to the audit history. */
import ipaddr from "ipaddr.js";
import type { ErrorCode } from "@/lib/pki/base/error";
import { db, transaction, type Transaction } from "../base/db";
import { hashToken } from "../base/sealing/token";
import type { Action } from "./actions";

/** How long guesses and a stranger's failures are counted for. */
export const ATTEMPT_WINDOW_MS = 15 * 60_000;

/** What to count a client by. An IPv6 client can choose any address in its /64. */
export function networkOf(address = ""): string {
  if (!ipaddr.IPv6.isValid(address)) return address;
  return ipaddr.IPv6.networkAddressFromCIDR(`${address.replace(/%.*/, "")}/64`).toString();
}

interface StrangerFailure {
  readonly address: string | undefined;
  readonly action: Action;
  readonly objectId: string | undefined;
  readonly reason: ErrorCode;
}

/**
 * Runs `record` for every wrong password, since the limit on guesses bounds those, and never for a
 * form that was not valid. Any other failure is recorded once in a window, however often it recurs.
 */
export async function recordStrangerFailure(
  { address, action, objectId, reason }: StrangerFailure,
  record: (tx: Transaction) => Promise<void>,
): Promise<void> {
  if (reason === "invalid-input") return;
  if (reason === "wrong-password") return transaction(record);
  const subject = hashToken(`recorded ${networkOf(address)} ${action} ${objectId} ${reason}`);
  async function isRecorded(): Promise<boolean> {
    const row = await db().attempt.findUnique({ where: { subject } });
    return row !== null && row.resetsAt > new Date();
  }
  // Once without the write lock, so that a flood does not hold up other writers.
  if (await isRecorded()) return;
  await transaction(async (tx) => {
    if (await isRecorded()) return;
    const data = { count: 1, resetsAt: new Date(Date.now() + ATTEMPT_WINDOW_MS) };
    await tx.attempt.upsert({ where: { subject }, create: { subject, ...data }, update: data });
    await record(tx);
  });
}
