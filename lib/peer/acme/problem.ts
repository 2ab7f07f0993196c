/** An ACME server's refusals, as errors to show. */
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { type HttpAnswer, retryAfterMs } from "../http";
import { parseMessage, type ProblemMessage, problemMessage } from "./messages";

const PROBLEM_PREFIX = "urn:ietf:params:acme:error:";
const LONGEST_DETAIL = 600;
const LONGEST_RETRY_MS = 366 * 86_400_000;

const kindOf = ({ type }: ProblemMessage): string | undefined =>
  type.startsWith(PROBLEM_PREFIX) ? type.slice(PROBLEM_PREFIX.length, 80) : undefined;

export class AcmeRefusal extends KeyloftError {
  constructor(
    message: string,
    readonly status: number,
    /** Such as `badNonce`. Undefined when the answer was no ACME problem. */
    readonly kind: string | undefined,
  ) {
    super(kind === "rateLimited" || status === 429 ? "rate-limited" : "peer-failed", message);
  }
}

export function isRefusal(error: unknown, kind?: string): error is AcmeRefusal {
  return error instanceof AcmeRefusal && (kind === undefined || error.kind === kind);
}

/** The server's own words, made safe to show. */
export function describeProblem(problem: ProblemMessage | null | undefined): string {
  if (!problem) return "it gave no reason";
  const details = new Set([problem, ...problem.subproblems].map(({ detail }) => detail.trim()));
  const text = [...details].filter(Boolean).join("; ").replace(/\s+/g, " ");
  const kind = visible(kindOf(problem) ?? "no ACME error type");
  return text ? `"${visible(text.slice(0, LONGEST_DETAIL))}" (${kind})` : kind;
}

/** `step` finishes "refused to", as in "create the order". */
export function refusalOf(url: URL, step: string, answer: HttpAnswer): AcmeRefusal {
  const problem = parseMessage(problemMessage, answer.body);
  const kind = problem && kindOf(problem);
  // The words of whatever else listens at that address are not repeated.
  const reason = kind ? describeProblem(problem) : `it answered with status ${answer.status}`;
  const waitMs = Math.min(retryAfterMs(answer) ?? 0, LONGEST_RETRY_MS);
  const retry = waitMs ? ` Try again after ${new Date(Date.now() + waitMs).toISOString()}.` : "";
  return new AcmeRefusal(`${url.host} refused to ${step}: ${reason}.${retry}`, answer.status, kind);
}
