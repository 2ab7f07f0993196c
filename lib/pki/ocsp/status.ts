/** What OCSP can say (RFC 6960 §4.2.1). */
import * as der from "../asn1/writer";
import { Tag } from "../asn1/tags";
import type { RevocationReason } from "../extensions/identifiers";

export type CertStatus =
  | { readonly state: "good" | "unknown" }
  | { readonly state: "revoked"; readonly revokedAt: Date; readonly reason: RevocationReason };

/** The values of OCSPResponseStatus other than success, each with what it says of the responder. */
export const OCSP_ERRORS = {
  malformedRequest: { code: 1, meaning: "could not read the request" },
  internalError: { code: 2, meaning: "had an internal error" },
  tryLater: { code: 3, meaning: "asks to try later" },
  sigRequired: { code: 5, meaning: "takes only signed requests" },
  unauthorized: { code: 6, meaning: "does not answer for this certificate" },
} as const;

export type OcspError = keyof typeof OCSP_ERRORS;

/** An error is the status alone, and is not signed. */
export function ocspErrorResponse(error: OcspError): Buffer {
  return der.sequence(der.integer(OCSP_ERRORS[error].code, Tag.enumerated));
}
