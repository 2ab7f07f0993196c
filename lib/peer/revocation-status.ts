/** Whether a certificate is revoked, by its own OCSP and CRL addresses or by a stapled answer. */
import { randomBytes } from "node:crypto";
import { octetString } from "@/lib/pki/asn1/writer";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { LIMITS } from "@/lib/pki/base/limits";
import { keyUsage, unlessDamaged } from "@/lib/pki/extensions/read";
import { readCrls } from "@/lib/pki/input/read";
import { type Crl, parseCrl } from "@/lib/pki/objects/crl";
import { isSelfIssued } from "@/lib/pki/objects/chain";
import { formatUtcMinute, quotedName, sentenceAbout } from "@/lib/pki/objects/wording";
import { certIdOf } from "@/lib/pki/ocsp/cert-id";
import { OCSP_ERRORS } from "@/lib/pki/ocsp/status";
import { type OcspQuestion, verifyOcspResponse } from "@/lib/pki/ocsp/verify";
import { Budget } from "@/lib/pki/validation/budget";
import {
  type ReportedStatus,
  revocationProblem,
  wasRevoked,
} from "@/lib/pki/validation/revocation";
import { crlAddresses, ocspAddresses } from "@/lib/pki/validation/revocation-addresses";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { ConnectionOptions } from "./connection";
import { download, type DownloadOptions } from "./download";

export interface RevocationFinding extends ReportedStatus {
  /** What gave the status. Absent when nothing did. */
  readonly source?: "ocsp" | "crl" | "stapled";
  readonly address?: string;
}

/** Of each kind, for one certificate. */
const MAX_ADDRESSES = 3;
/** RFC 9654 §2.1. */
const NONCE_BYTES = 32;
const NO_ISSUER = "Its issuer was not sent and is not known here, so no answer can be verified.";

/** Throws unless the response can be believed and gives a status. */
async function readOcspStatus(bytes: Buffer, question: OcspQuestion): Promise<ReportedStatus> {
  const { parseOcspResponse } = await import("@/lib/pki/ocsp/response");
  const response = parseOcspResponse(bytes);
  if (typeof response === "string")
    throw new KeyloftError("peer-failed", `The responder ${OCSP_ERRORS[response].meaning}.`);
  const { status, thisUpdate, nextUpdate } = verifyOcspResponse(response, question);
  const { certificate } = question;
  if (status.state === "revoked")
    return { status: "revoked", message: sentenceAbout(certificate, wasRevoked(status)) };
  if (status.state === "unknown")
    throw new KeyloftError("peer-failed", "The responder does not know this certificate.");
  const until = nextUpdate ? ` The answer holds until ${formatUtcMinute(nextUpdate)}.` : "";
  const predicate = `was not revoked as of ${formatUtcMinute(thisUpdate)}.${until}`;
  return { status: "good", message: sentenceAbout(certificate, predicate) };
}

async function askResponder(
  url: URL,
  certificate: Certificate,
  issuer: Certificate,
  options: DownloadOptions,
): Promise<ReportedStatus> {
  const { createOcspRequest } = await import("@/lib/pki/ocsp/request");
  const nonce = octetString(randomBytes(NONCE_BYTES));
  const request = {
    method: "POST",
    headers: { "content-type": "application/ocsp-request" },
    body: createOcspRequest({ ids: [certIdOf(certificate, issuer)], nonce }),
    maxBytes: LIMITS.ocspAnswerBytes,
  };
  const bytes = await download(url, request, options);
  return readOcspStatus(bytes, { certificate, issuer, nonce, at: new Date() });
}

async function fetchCrls(url: URL, options: DownloadOptions): Promise<Crl[]> {
  const request = {
    method: "GET",
    headers: { "cache-control": "no-cache" },
    maxBytes: LIMITS.fetchedCrlBytes,
  };
  const bytes = await download(url, request, options);
  // The reader's own errors describe what it found instead, which is not ours to pass on.
  const crls = unlessDamaged(() => readCrls(bytes).map((der) => parseCrl(der)));
  if (!crls) throw new KeyloftError("peer-failed", "What it sent is not a CRL.");
  return crls;
}

/** Throws unless `crls` give a status. */
function readCrlStatus(crls: Crl[], certificate: Certificate, issuer: Certificate): ReportedStatus {
  const budget = new Budget();
  const signingKey = (crl: Crl): Buffer | undefined =>
    keyUsage(issuer)?.includes("cRLSign") !== false && budget.verifies(crl, issuer.spki)
      ? issuer.spki
      : undefined;
  const problem = revocationProblem(certificate, { crls, at: new Date(), budget, signingKey });
  if (problem?.code === "revoked") return { status: "revoked", message: problem.message };
  if (problem) throw new KeyloftError("peer-failed", problem.message);
  const predicate = `is not in the current CRL of ${quotedName(issuer)}.`;
  return { status: "good", message: sentenceAbout(certificate, predicate) };
}

function unknownStatus(certificate: Certificate, reasons: readonly string[]): RevocationFinding {
  const opening = sentenceAbout(certificate, "has no known status.");
  return { status: "unknown", message: [opening, ...reasons].join(" ") };
}

function messageOf(error: unknown): string {
  if (isKeyloftError(error)) return error.message;
  throw error;
}

/** OCSP first, and then CRLs, until one gives a status. */
async function askAbout(
  certificate: Certificate,
  issuer: Certificate,
  options: DownloadOptions,
): Promise<RevocationFinding> {
  const reasons: string[] = [];
  for (const url of ocspAddresses(certificate).slice(0, MAX_ADDRESSES)) {
    try {
      const status = await askResponder(url, certificate, issuer, options);
      return { ...status, source: "ocsp", address: url.href };
    } catch (error) {
      reasons.push(`OCSP at ${url.host}: ${messageOf(error)}`);
    }
  }
  // CRLs that each cover some reasons give a status together.
  let crls: Crl[] = [];
  for (const url of crlAddresses(certificate).slice(0, MAX_ADDRESSES)) {
    try {
      crls = crls.concat(await fetchCrls(url, options));
      return { ...readCrlStatus(crls, certificate, issuer), source: "crl", address: url.href };
    } catch (error) {
      reasons.push(`The CRL at ${url.host}: ${messageOf(error)}`);
    }
  }
  if (reasons.length === 0) reasons.push("It names no OCSP or CRL address that uses HTTP.");
  return unknownStatus(certificate, reasons);
}

/**
 * A finding for each certificate of `chain`, in which each was signed by the next. The last has one
 * only if it is neither `anchored` nor a root.
 */
export async function askAboutChain(
  chain: readonly Certificate[],
  { anchored, ...connection }: ConnectionOptions & { readonly anchored: boolean },
): Promise<RevocationFinding[]> {
  const options = { ...connection, deadline: Date.now() + LIMITS.revocationSeconds * 1000 };
  const findings: RevocationFinding[] = [];
  for (const [index, certificate] of chain.entries()) {
    const issuer = chain[index + 1];
    if (issuer) findings.push(await askAbout(certificate, issuer, options));
    else if (!anchored && !isSelfIssued(certificate))
      findings.push(unknownStatus(certificate, [NO_ISSUER]));
  }
  return findings;
}

/** What the answer that a server sent in its handshake says of the first certificate of `chain`. */
export async function readStapledAnswer(
  bytes: Buffer,
  chain: readonly Certificate[],
): Promise<RevocationFinding> {
  const [certificate, issuer] = chain as [Certificate, ...Certificate[]];
  const unknown = (reason: string): ReportedStatus => unknownStatus(certificate, [reason]);
  const status = issuer
    ? await readOcspStatus(bytes, { certificate, issuer, at: new Date() }).catch((error: unknown) =>
        unknown(messageOf(error)),
      )
    : unknown(NO_ISSUER);
  return { ...status, source: "stapled" };
}

/** The gravest status among `findings`. */
export function overallStatus(findings: readonly ReportedStatus[]): ReportedStatus["status"] {
  const has = (wanted: string): boolean => findings.some(({ status }) => status === wanted);
  return has("revoked") ? "revoked" : has("unknown") ? "unknown" : "good";
}
