import { randomBytes } from "node:crypto";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { runtime } from "./runtime";

const DISK_FULL = /SQLITE_FULL|SQLITE_IOERR|ENOSPC|disk is full|disk I\/O error|No space left/i;
const UNREACHABLE =
  /DATABASE_UNREACHABLE|\bP10(01|02|08|17)\b|\b57P0\d\b|ECONNRE(FUSED|SET)|\b08P01\b|Connection terminated|terminating connection|database system is|not queryable/;
// PostgreSQL's codes for a statement that ran, or waited for a lock, for too long.
const BUSY = /DATABASE_BUSY|\b57014\b|\b55P03\b/;

function knownCause(error: unknown): string | undefined {
  const { code, message } = error instanceof Error ? (error as Error & { code?: string }) : {};
  const text = `${code} ${message}`;
  if (DISK_FULL.test(text)) {
    return "Nothing was changed: the server's disk is full or cannot be written. Ask an admin to free space.";
  }
  if (UNREACHABLE.test(text)) return "The database cannot be reached. Try again in a moment.";
  if (BUSY.test(text)) return "The database is busy. Try again in a moment.";
  return undefined;
}

/** Any error as one that is safe to show. An unexpected one goes to the log under a reference. */
export function publicError(error: unknown): KeyloftError {
  if (isKeyloftError(error)) return error;
  const reference = randomBytes(4).toString("hex");
  const known = knownCause(error);
  runtime().log.error({ error, reference }, known ?? "Unexpected failure");
  const message =
    known ?? `Nothing was changed, because the server failed. Its log has more under ${reference}.`;
  return new KeyloftError("unavailable", message, { cause: error });
}
