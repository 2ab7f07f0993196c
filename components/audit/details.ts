/** An event's details in words. Exports keep the codes, which never change. */
import type { ErrorCode } from "@/lib/pki/base/error";
import { REVOCATION_REASONS, type RevocationReason } from "@/lib/pki/extensions/identifiers";
import type { EventView } from "@/lib/server/access/audit/history";

const REASONS: Record<ErrorCode, string> = {
  "invalid-input": "The input was not valid",
  malformed: "The file was damaged",
  unrecognised: "The file was not recognised",
  unsupported: "Not supported",
  "limit-exceeded": "Over a limit",
  "password-required": "A password was needed",
  "wrong-password": "Wrong password",
  "key-locked": "The key was locked",
  "keystore-locked": "The keystore was locked",
  "not-found": "Not found",
  "already-exists": "It existed already",
  conflict: "Out of date, or not possible at the time",
  "lint-failed": "The certificate failed its checks",
  unauthenticated: "Not authenticated",
  forbidden: "Not permitted",
  "reauthentication-required": "The account's password had to be confirmed first",
  "rate-limited": "Too many attempts",
  "address-refused": "The address is not allowed",
  "unknown-host": "The name did not resolve",
  "connection-refused": "The connection was refused",
  timeout: "Timed out",
  "not-tls": "The port did not speak TLS",
  "peer-failed": "The other side failed",
  configuration: "A setting was missing or wrong",
  unavailable: "The server could not do it",
};

function camelCaseToWords(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

function describeDetail(key: string, value: unknown): string {
  if (key === "reason" && Object.hasOwn(REASONS, String(value))) return REASONS[value as ErrorCode];
  if (key === "revocationReason" && Object.hasOwn(REVOCATION_REASONS, String(value)))
    return REVOCATION_REASONS[value as RevocationReason].label;
  return `${camelCaseToWords(key)}: ${value === true ? "yes" : value === false ? "no" : value}`;
}

/** An event's details on one line, starting with the reason if it failed. */
export function describeDetails({ reason, ...rest }: EventView["details"]): string {
  return Object.entries({ reason, ...rest })
    .filter(([, value]) => value !== undefined && value !== "")
    .map(([key, value]) => describeDetail(key, value))
    .join(" · ");
}
