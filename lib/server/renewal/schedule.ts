/** When a managed entry renews, and when it tries again. */
import type { ManagedEntry } from "../base/database/generated/sqlite/client";

const FIRST_RETRY_MS = 60_000;
const LONGEST_RETRY_MS = 3_600_000;

type Schedule = Pick<ManagedEntry, "dueAt" | "nextTryAt" | "failures" | "failingSince" | "error">;

/** For an entry that has just got this certificate, or has shown that it can renew. */
export function freshSchedule(dueAt: Date): Schedule & { alertedAt: null } {
  return { dueAt, nextTryAt: dueAt, failures: 0, failingSince: null, error: null, alertedAt: null };
}

/** A minute after the first failure, then twice as long each time, up to an hour. */
export function retryTime(failures: number): Date {
  return new Date(Date.now() + Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), LONGEST_RETRY_MS));
}
