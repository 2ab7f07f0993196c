/** ACME's errors (RFC 8555 §6.7). */
import { type ErrorCode, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { publicError } from "../base/failure";

/** The usual HTTP status of each type, and the code that the audit history records. */
const TYPES = {
  accountDoesNotExist: [400, "not-found"],
  alreadyReplaced: [409, "conflict"],
  alreadyRevoked: [400, "conflict"],
  badCSR: [400, "invalid-input"],
  badNonce: [400, "invalid-input"],
  badPublicKey: [400, "unsupported"],
  badRevocationReason: [400, "invalid-input"],
  badSignatureAlgorithm: [400, "unsupported"],
  connection: [400, "peer-failed"],
  dns: [400, "peer-failed"],
  externalAccountRequired: [403, "forbidden"],
  incorrectResponse: [403, "peer-failed"],
  invalidContact: [400, "invalid-input"],
  invalidProfile: [400, "unsupported"],
  malformed: [400, "malformed"],
  orderNotReady: [403, "conflict"],
  rateLimited: [429, "rate-limited"],
  rejectedIdentifier: [400, "forbidden"],
  serverInternal: [500, "unavailable"],
  tls: [400, "peer-failed"],
  unauthorized: [403, "forbidden"],
  unsupportedContact: [400, "unsupported"],
  unsupportedIdentifier: [400, "unsupported"],
} as const satisfies Record<string, readonly [number, ErrorCode]>;

export type ProblemType = keyof typeof TYPES;

interface ProblemExtras {
  readonly status?: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** Further members of the document. */
  readonly members?: object;
}

export class AcmeProblem extends KeyloftError {
  constructor(
    readonly type: ProblemType,
    detail: string,
    readonly extras: ProblemExtras = {},
  ) {
    super(TYPES[type][1], detail);
  }
}

export function malformed(detail: string, status?: number): AcmeProblem {
  return new AcmeProblem("malformed", detail, { status });
}

/** A client's text, fit to stand in a message. */
export function quoted(text: string): string {
  return `"${visible(text.slice(0, 100))}"`;
}

export function toProblem(error: unknown): AcmeProblem {
  if (error instanceof AcmeProblem) return error;
  const { code, message } = publicError(error);
  if (code === "forbidden") return new AcmeProblem("unauthorized", message);
  const headers = { "retry-after": "30" };
  return new AcmeProblem("serverInternal", message, { status: 503, headers });
}

export function problemObject({ type, message, extras }: AcmeProblem): { status: number } {
  const described = { type: `urn:ietf:params:acme:error:${type}`, detail: message };
  return { ...described, status: extras.status ?? TYPES[type][0], ...extras.members };
}
