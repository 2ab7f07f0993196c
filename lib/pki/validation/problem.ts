import { type Certificate, formatSerial } from "../certificate";
import { shortName } from "../name";

/** What can be wrong with a path, under a heading, in the order in which it is worth hearing. */
export const PROBLEMS = {
  revoked: "Revoked",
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

/** What a message calls a certificate. */
export function called(certificate: Certificate): string {
  const name = shortName(certificate.subject);
  return name ? `"${name}"` : `the certificate with serial ${formatSerial(certificate.serial)}`;
}

/** `predicate` continues a sentence that begins with the certificate's name. */
export function problem(
  code: ProblemCode,
  certificate: Certificate,
  predicate: string,
  toleratedBy?: Problem["toleratedBy"],
): Problem {
  const message = `${called(certificate).replace(/^t/, "T")} ${predicate}`;
  return { code, certificate, message, ...(toleratedBy && { toleratedBy }) };
}

export function moment(date: Date): string {
  return `${date.toISOString().slice(0, 16).replace("T", " ")} UTC`;
}
