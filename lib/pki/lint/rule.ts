import type { Certificate, CertificateDraft } from "../certificate";
import { PURPOSES, type Purpose } from "../extensions/identifiers";
import { extendedKeyUsage, isCa } from "../extensions/read";

export interface Finding {
  readonly code: string;
  /** Errors block issuing. Warnings inform. */
  readonly severity: "error" | "warning";
  /** What is wrong and what follows from it. Safe to show. */
  readonly message: string;
  readonly citation: string;
}

export interface Rule extends Omit<Finding, "message"> {
  /** The message, when the rule is broken. `issuers` is nearest first, and may be empty. */
  readonly check: (
    certificate: CertificateDraft,
    issuers: readonly Certificate[],
  ) => string | false | undefined;
}

export function hasPurpose(certificate: CertificateDraft, purpose: Purpose): boolean {
  return (
    !isCa(certificate) && (extendedKeyUsage(certificate)?.includes(PURPOSES[purpose].oid) ?? false)
  );
}
