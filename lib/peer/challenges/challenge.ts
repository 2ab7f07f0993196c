/** What the three ways of proving control of a name have in common. */
import { createHash } from "node:crypto";
import { isKeyloftError } from "@/lib/pki/base/error";
import type { AddressPolicy } from "../address-policy";
import type { HostPort } from "../target";

export interface Challenge {
  /** A name without any `*.`, or an address. */
  readonly host: string;
  readonly token: string;
  /** RFC 8555 §8.1. */
  readonly keyAuthorization: string;
}

export interface ValidationOptions {
  readonly policy: AddressPolicy;
  /** Where ports 80 and 443 are. */
  readonly httpPort: number;
  readonly tlsPort: number;
  /** The name server for every look-up. The system's when undefined. */
  readonly resolver: HostPort | undefined;
  /** For the whole validation, with its look-ups and redirects. */
  readonly timeoutMs: number;
}

/** Whoever can order may aim a validation, so `detail` never quotes what a server sent. */
export interface ChallengeFailure {
  /** One of RFC 8555 §6.7. */
  readonly type: "connection" | "dns" | "tls" | "unauthorized" | "incorrectResponse";
  readonly detail: string;
}

/** Returns nothing when the challenge is met. */
export type Validator = (
  challenge: Challenge,
  options: ValidationOptions,
) => Promise<ChallengeFailure | undefined>;

export function keyAuthorizationDigest({ keyAuthorization }: Challenge): Buffer {
  return createHash("sha256").update(keyAuthorization).digest();
}

export function connectionFailure(error: unknown): ChallengeFailure {
  if (!isKeyloftError(error)) throw error;
  return { type: error.code === "unknown-host" ? "dns" : "connection", detail: error.message };
}
