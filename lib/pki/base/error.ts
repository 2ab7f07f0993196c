import type { Finding } from "./finding";

/** Stable names for what went wrong. Each edge maps them: form message, HTTP status, exit status. */
export type ErrorCode =
  | "invalid-input"
  | "malformed"
  | "unrecognised"
  | "unsupported"
  | "limit-exceeded"
  | "password-required"
  | "wrong-password"
  | "key-locked"
  | "keystore-locked"
  | "not-found"
  | "already-exists"
  | "conflict"
  | "lint-failed"
  | "unauthenticated"
  | "forbidden"
  | "reauthentication-required"
  | "rate-limited"
  | "address-refused"
  | "unknown-host"
  | "connection-refused"
  | "timeout"
  | "not-tls"
  | "peer-failed"
  | "configuration"
  | "unavailable";

// The console and the command are bundled apart, so `instanceof` would miss the other's errors.
const BRAND = Symbol.for("keyloft.error");

interface ErrorDetails {
  /** The input at fault, so that a form can show the message beside it. */
  field?: string;
  /** Kept for the log. Users see only the message. */
  cause?: unknown;
  /** For `lint-failed`: everything that was found, errors first. */
  findings?: readonly Finding[];
}

/** A failure whose message is safe to show: it names the cause and the way out, never a secret. */
export class KeyloftError extends Error {
  readonly [BRAND] = true;
  readonly code: ErrorCode;
  readonly field: string | undefined;
  readonly findings: readonly Finding[] | undefined;

  constructor(code: ErrorCode, message: string, { field, cause, findings }: ErrorDetails = {}) {
    super(message, { cause });
    this.name = "KeyloftError";
    this.code = code;
    this.field = field;
    this.findings = findings;
  }
}

export function isKeyloftError(error: unknown, code?: ErrorCode): error is KeyloftError {
  if (typeof error !== "object" || error === null || !(BRAND in error)) return false;
  return code === undefined || (error as KeyloftError).code === code;
}

/** Runs `work` and attributes any of our errors that names no field to `field`. */
export async function inField<T>(field: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!isKeyloftError(error) || error.field !== undefined) throw error;
    throw new KeyloftError(error.code, error.message, {
      field,
      cause: error.cause,
      findings: error.findings,
    });
  }
}
