import { KeyloftError } from "./error";

/** Bounds on hostile input, each set well above real use. docs/reference/security.md lists them. */
export const LIMITS = {
  fileBytes: 32 * 1024 * 1024,
  entries: 50_000,
  asn1Depth: 48,
  /** Children of one ASN.1 value: above the largest CRL that fits in `fileBytes`. */
  asn1Children: 2_000_000,
  /** ASN.1 values in the extensions that are put into words at once. Any more are shown in hex. */
  decodedValues: 100_000,
  keyBits: 16_384,
  jarExpandedBytes: 64 * 1024 * 1024,
  /** Hash rounds spent on one file's passwords, summed over its parts. */
  derivationRounds: 50_000_000,
  /** The same for a change that protects each key anew: 1,000 JCEKS keys as Java writes them. */
  rekeyingRounds: 400_000_000,
  scryptBytes: 256 * 1024 * 1024,
  /** Signatures checked while building the paths of one certificate. */
  pathSignatures: 500,
  pathLength: 16,
  /** Issuers tried while building the paths of one certificate. */
  pathCandidates: 20_000,
  /** Names checked against name constraints in one path. */
  nameComparisons: 250_000,
  /** Certificates in one review, all of which are shown. */
  reviewCertificates: 2_000,
  /** Certificates that one OCSP request may ask about, and ASN.1 values in one OCSP message. */
  ocspCertificates: 100,
  ocspValues: 2_000,
  /** What is fetched from a certificate's own OCSP and CRL addresses, and the time for a whole chain. */
  ocspAnswerBytes: 64 * 1024,
  fetchedCrlBytes: 16 * 1024 * 1024,
  revocationSeconds: 30,
  peerSeconds: 10,
  /** What a server may send before its chain is complete. */
  peerBytes: 1024 * 1024,
} as const;

export function limitExceeded(what: string, limit: number | string): KeyloftError {
  const shown = typeof limit === "number" ? limit.toLocaleString("en-US") : limit;
  return new KeyloftError("limit-exceeded", `${what} is over the limit of ${shown}.`);
}

export function checkFileSize(bytes: number): void {
  if (bytes > LIMITS.fileBytes) {
    throw limitExceeded("The size of this file", `${LIMITS.fileBytes / 1024 / 1024} MB`);
  }
}
