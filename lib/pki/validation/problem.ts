import { sentenceAbout } from "../objects/wording";
import type { Certificate } from "../x509/certificate";

/** What can be wrong with a path, with a heading for each, the most serious first. */
export const PROBLEMS = {
  revoked: "Revoked",
  distrusted: "Distrusted",
  "bad-signature": "Bad signature",
  "unknown-root": "Unknown root",
  "missing-issuer": "Missing issuer",
  "not-a-ca": "Issuer is no authority",
  expired: "Expired",
  "not-yet-valid": "Not yet valid",
  "wrong-name": "Wrong name",
  "wrong-purpose": "Wrong purpose",
  "name-constraint": "Name not allowed",
  "path-length": "Chain too long",
  policy: "Policy not met",
  "critical-extension": "Unknown critical extension",
  malformed: "Damaged certificate",
  weak: "Weak cryptography",
  "revocation-unknown": "Revocation status unknown",
  "too-complex": "Too many possible paths",
} as const;

export type ProblemCode = keyof typeof PROBLEMS;

export interface Problem {
  readonly code: ProblemCode;
  /** The certificate at fault. */
  readonly certificate: Certificate;
  /** Whole sentences that name the certificate, safe to show. */
  readonly message: string;
  /** Who lets this pass. Absent when the path is invalid for everyone. */
  readonly toleratedBy?: "java" | "all";
}

const ORDER = Object.keys(PROBLEMS);

export function ranked(problems: readonly Problem[]): Problem[] {
  return problems.toSorted((a, b) => ORDER.indexOf(a.code) - ORDER.indexOf(b.code));
}

/** `predicate` continues a sentence that begins with the certificate's name. */
export function problem(
  code: ProblemCode,
  certificate: Certificate,
  predicate: string,
  toleratedBy?: Problem["toleratedBy"],
): Problem {
  const message = sentenceAbout(certificate, predicate);
  return { code, certificate, message, ...(toleratedBy && { toleratedBy }) };
}

/** Java takes little more than the name and key from a trusted certificate, and ignores its limits. */
export function toleratedByJava(problems: readonly Problem[]): Problem[] {
  return problems.map((found) => ({ toleratedBy: "java", ...found }));
}
