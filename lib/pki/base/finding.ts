/** One thing that is wrong with a certificate, or with the certificate that a request would give. */
export interface Finding {
  readonly code: string;
  /** Errors block issuing. Warnings inform. */
  readonly severity: "error" | "warning";
  /** What is wrong and what follows from it. Safe to show. */
  readonly message: string;
  readonly citation: string;
}
