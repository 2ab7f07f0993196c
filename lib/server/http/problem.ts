import { STATUS_CODES } from "node:http";
import type { ErrorCode } from "@/lib/pki/base/error";
import type { Finding } from "@/lib/pki/base/finding";
import { publicError } from "../base/failure";

const STATUS: Record<ErrorCode, number> = {
  "invalid-input": 400,
  unauthenticated: 401,
  forbidden: 403,
  "reauthentication-required": 403,
  "address-refused": 403,
  "not-found": 404,
  "already-exists": 409,
  conflict: 409,
  "limit-exceeded": 413,
  malformed: 422,
  unrecognised: 422,
  unsupported: 422,
  "password-required": 422,
  "wrong-password": 422,
  "lint-failed": 422,
  "key-locked": 423,
  "keystore-locked": 423,
  "rate-limited": 429,
  configuration: 500,
  "unknown-host": 502,
  "connection-refused": 502,
  "not-tls": 502,
  "peer-failed": 502,
  unavailable: 503,
  timeout: 504,
};

export const PROBLEM_TYPE = "application/problem+json";

/** RFC 9457. */
export function problemDocument(
  status: number,
  detail: string,
  more?: { code: ErrorCode; field?: string; findings?: readonly Finding[] },
): string {
  return JSON.stringify({
    type: "about:blank",
    title: STATUS_CODES[status],
    status,
    detail,
    ...more,
  });
}

export interface ProblemAnswer {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

export function describeProblem(error: unknown): ProblemAnswer {
  const { code, message, field, findings } = publicError(error);
  const status = STATUS[code];
  const headers = {
    "content-type": PROBLEM_TYPE,
    ...(status === 401 && { "www-authenticate": "Bearer" }),
  };
  return { status, headers, body: problemDocument(status, message, { code, field, findings }) };
}
