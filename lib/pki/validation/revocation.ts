/** RFC 5280 §6.3, with indirect, partitioned and delta CRLs. */
import { isKeyloftError } from "../base/error";
import {
  type ExtensionName,
  REVOCATION_REASONS,
  type RevocationReason,
} from "../extensions/identifiers";
import { extensionValue, findExtension, revocationReason } from "../extensions/read";
import { type Crl, type CrlEntry, crlNumber } from "../objects/crl";
import { formatUtcMinute } from "../objects/wording";
import type { Certificate } from "../x509/certificate";
import { nameKey, sameName, shortName } from "../x509/name";
import type { Budget } from "./budget";
import { unknownCritical } from "./certificate-checks";
import {
  ALL_REASONS,
  coveredReasons,
  directoryNames,
  distributionPoints,
  hasFlag,
} from "./crl-scope";
import { type Problem, problem } from "./problem";

export interface RevocationContext {
  readonly crls: readonly Crl[];
  readonly at: Date;
  readonly budget: Budget;
  /** The key that signed `crl`, if it is entitled to. `delegated`: the certificate names that signer. */
  readonly signingKey: (crl: Crl, delegated: boolean) => Buffer | undefined;
}

/** What an authority said of one certificate when it was asked. */
export interface ReportedStatus {
  readonly status: "good" | "revoked" | "unknown";
  /** Whole sentences that name the certificate, safe to show. */
  readonly message: string;
}

/** Continues a sentence that begins with the certificate's name. */
export function wasRevoked({
  revokedAt,
  reason,
}: {
  revokedAt: Date;
  reason: RevocationReason;
}): string {
  const label = REVOCATION_REASONS[reason].label.toLowerCase();
  return `was revoked on ${formatUtcMinute(revokedAt)} (${label}).`;
}

const CRL_EXTENSIONS: ExtensionName[] = [
  "issuingDistributionPoint",
  "deltaCrlIndicator",
  "crlNumber",
  "authorityKeyIdentifier",
  "issuerAltName",
  "freshestCrl",
];
const ENTRY_EXTENSIONS: ExtensionName[] = ["reasonCode", "invalidityDate", "certificateIssuer"];

function unknownCriticalIn(crl: Crl): string | undefined {
  const entry = crl.entries.find((candidate) => unknownCritical(candidate, ENTRY_EXTENSIONS));
  return entry ? unknownCritical(entry, ENTRY_EXTENSIONS) : unknownCritical(crl, CRL_EXTENSIONS);
}

/** §5.3.3: in an indirect CRL, an entry's issuer holds until another entry names one. */
function entryFor(crl: Crl, certificate: Certificate): CrlEntry | undefined {
  const indirect = hasFlag(crl, "indirect");
  let ours = sameName(crl.issuer, certificate.issuer);
  return crl.entries.find((entry) => {
    const issuers = indirect ? extensionValue(entry, "certificateIssuer") : undefined;
    if (issuers) ours = directoryNames(issuers).some((name) => sameName(name, certificate.issuer));
    return ours && entry.serial === certificate.serial;
  });
}

/** Equal for CRLs of which a later one replaces an earlier. */
function seriesKey(crl: Crl): string {
  return `${nameKey(crl.issuer)} ${findExtension(crl, "issuingDistributionPoint")?.value.toString("hex")}`;
}

const isStale = (crl: Crl, at: Date): boolean =>
  crl.nextUpdate !== undefined && crl.nextUpdate < at;

function newestFirst(a: Crl, b: Crl): number {
  return (
    b.thisUpdate.getTime() - a.thisUpdate.getTime() ||
    Number((crlNumber(b) ?? 0n) - (crlNumber(a) ?? 0n))
  );
}

/** §5.2.4. */
function deltaFor(
  base: Crl,
  key: Buffer,
  { crls, at, budget }: RevocationContext,
): Crl | undefined {
  const number = crlNumber(base);
  if (number === undefined) return undefined;
  return crls
    .filter(
      (delta) => findExtension(delta, "deltaCrlIndicator") && seriesKey(delta) === seriesKey(base),
    )
    .sort(newestFirst)
    .find(
      (delta) =>
        (extensionValue(delta, "deltaCrlIndicator")?.bigint() as bigint) <= number &&
        (crlNumber(delta) ?? 0n) > number &&
        delta.thisUpdate <= at &&
        !unknownCriticalIn(delta) &&
        budget.verifies(delta, key),
    );
}

function checkStatus(certificate: Certificate, context: RevocationContext): Problem | undefined {
  const { crls, at, budget } = context;
  const points = distributionPoints(certificate);
  budget.spend("nameComparisons", points.length * crls.length);
  const relevant = crls
    .filter((crl) => !findExtension(crl, "deltaCrlIndicator"))
    .filter((crl) => points.some((point) => coveredReasons(crl, certificate, point)))
    .sort(newestFirst);
  const consulted = new Set<string>();
  let covered = 0;
  let whyUnknown: string | undefined;

  // Every series is consulted, so that one which omits the certificate cannot hide one that lists it.
  for (const crl of relevant) {
    const name = `the CRL of "${shortName(crl.issuer)}"`;
    const matching = points.filter((point) => coveredReasons(crl, certificate, point));
    const key = context.signingKey(
      crl,
      matching.some(({ crlIssuers }) => crlIssuers),
    );
    const unknown = key && unknownCriticalIn(crl);
    if (!key) whyUnknown ??= `${name} is not signed by a valid key that may sign CRLs`;
    else if (unknown)
      whyUnknown ??= `${name} has a critical extension that is not understood (${unknown})`;
    else if (crl.thisUpdate > at)
      whyUnknown ??= `${name} was not issued until ${formatUtcMinute(crl.thisUpdate)}`;
    else if (!consulted.has(seriesKey(crl) + key.toString("hex"))) {
      consulted.add(seriesKey(crl) + key.toString("hex"));
      const delta = deltaFor(crl, key, context);
      const entry = (delta && entryFor(delta, certificate)) ?? entryFor(crl, certificate);
      if (entry && revocationReason(entry) !== "removeFromCRL") {
        const revocation = { revokedAt: entry.revokedAt, reason: revocationReason(entry) };
        return problem("revoked", certificate, wasRevoked(revocation));
      }
      const latest = delta ?? crl;
      if (isStale(latest, at))
        whyUnknown ??= `${name} has been out of date since ${formatUtcMinute(latest.nextUpdate as Date)}`;
      else for (const point of matching) covered |= coveredReasons(crl, certificate, point);
    }
  }
  if (covered === ALL_REASONS) return undefined;
  whyUnknown ??= covered
    ? "the CRLs given cover only some reasons for revocation"
    : `no complete CRL of "${shortName(certificate.issuer)}" that covers it was given`;
  return problem("revocation-unknown", certificate, `may have been revoked: ${whyUnknown}.`);
}

/** Undefined only if the CRLs show that the certificate is not revoked. */
export function revocationProblem(
  certificate: Certificate,
  context: RevocationContext,
): Problem | undefined {
  try {
    return checkStatus(certificate, context);
  } catch (error) {
    if (!isKeyloftError(error, "malformed")) throw error;
    return problem(
      "revocation-unknown",
      certificate,
      `may have been revoked: its CRL cannot be read. ${error.message}`,
    );
  }
}

/** Weighs what the CRLs given say against what was reported. Either can revoke, and either can clear. */
export function withReport(
  certificate: Certificate,
  fromCrls: Problem | undefined,
  report: ReportedStatus | undefined,
): Problem | undefined {
  if (!report || fromCrls?.code === "revoked") return fromCrls;
  const { status, message } = report;
  if (status === "revoked") return { code: "revoked", certificate, message };
  if (status === "good" || !fromCrls) return undefined;
  return { code: "revocation-unknown", certificate, message };
}
