/**
 * What a bundle says about one of its certificates, beside the certificate itself. OpenSSL, p11-kit
 * and NSS all keep certificates that must not be trusted in the same file as those that may be.
 */
import { KeyloftError } from "../base/error";
import { limitExceeded } from "../base/limits";
import { PURPOSES } from "../extensions/identifiers";
import type { Certificate, Extension } from "../x509/certificate";
import { formatUtcMinute, listFirst, purposeLabels, quotedName, sentenceAbout } from "./wording";

export const ANY_PURPOSE: string = PURPOSES.anyExtendedKeyUsage.oid;

/** Purposes are the OIDs of extended key usages. */
export interface TrustSettings {
  /** The only purposes that it is trusted for, which may be none. Absent when there is no limit. */
  readonly trusted?: readonly string[] | undefined;
  /** A rejection outweighs trust. */
  readonly rejected: readonly string[];
  /** What it issued after the date is not trusted for the purpose. */
  readonly cutoffs?: readonly { readonly purpose: string; readonly date: Date }[];
  /** Extensions, such as name constraints, that the bundle imposes on it. */
  readonly attached?: readonly Extension[];
}

/** A certificate as it was read from a file. */
export interface BundledCertificate extends Certificate {
  readonly trustSettings?: TrustSettings | undefined;
}

const covers = (purposes: readonly string[], purpose: string): boolean =>
  purposes.includes(purpose) || purposes.includes(ANY_PURPOSE);

/** Real settings have a handful of each. */
const MAX_SETTINGS = 64;

/** Refuses settings that are so long that comparing them would be slow. */
export function checkedSettings(settings: TrustSettings): TrustSettings {
  if (Object.values(settings).some((list) => list?.length > MAX_SETTINGS))
    throw limitExceeded("The number of trust settings of one certificate", MAX_SETTINGS);
  return settings;
}

/** For a certificate that is listed twice: only what both listings allow. */
export function strictestSettings(
  a: TrustSettings | undefined,
  b: TrustSettings | undefined,
): TrustSettings | undefined {
  if (!a || !b || a === b) return a ?? b;
  const lists = [a.trusted, b.trusted].filter((list) => list !== undefined);
  const trusted = [...new Set(lists.flat())].filter((purpose) =>
    lists.every((list) => covers(list, purpose)),
  );
  return checkedSettings({
    trusted: lists.length > 0 ? trusted : undefined,
    rejected: [...new Set([...a.rejected, ...b.rejected])],
    cutoffs: [...new Set([...(a.cutoffs ?? []), ...(b.cutoffs ?? [])])],
    attached: [...new Set([...(a.attached ?? []), ...(b.attached ?? [])])],
  });
}

/**
 * Why the settings forbid `purpose` for a certificate issued at `issuedAt`, as the rest of a sentence
 * such as "is rejected for TLS server by its bundle". Undefined when they allow it.
 */
export function distrustReason(
  { trusted, rejected, cutoffs = [] }: TrustSettings,
  purpose: string,
  issuedAt: Date,
): string | undefined {
  if (rejected.includes(ANY_PURPOSE)) return "is rejected for every purpose by its bundle";
  if (rejected.includes(purpose))
    return `is rejected by its bundle for: ${purposeLabels(rejected)}`;
  if (trusted?.length === 0) return "is in its bundle, but is not trusted there for any purpose";
  if (trusted && !covers(trusted, purpose))
    return `is trusted by its bundle only for: ${purposeLabels(trusted)}`;
  const cutoff = cutoffs.find((one) => one.purpose === purpose && one.date < issuedAt);
  return (
    cutoff && `is distrusted by its bundle for what it issues after ${formatUtcMinute(cutoff.date)}`
  );
}

/** In sentences. Undefined for settings that limit nothing. */
export function describeTrustSettings({
  trusted,
  rejected,
  cutoffs = [],
  attached = [],
}: TrustSettings): string | undefined {
  const sentences = [
    rejected.length > 0 && `Rejected for: ${purposeLabels(rejected)}.`,
    trusted &&
      !trusted.includes(ANY_PURPOSE) &&
      `Trusted for: ${purposeLabels(trusted) || "nothing"}.`,
    ...cutoffs.map(
      ({ purpose, date }) =>
        `Distrusted after ${formatUtcMinute(date)} for: ${purposeLabels([purpose])}.`,
    ),
    attached.length > 0 && "Its bundle adds name constraints.",
  ];
  return sentences.filter(Boolean).join(" ") || undefined;
}

export interface TrustSelection {
  readonly trustable: Certificate[];
  /** A sentence for each certificate that must stay out. */
  readonly refusals: string[];
  /** Says which of the trustable ones have limits that a keystore cannot hold. */
  readonly caveats: string[];
}

/**
 * Sorts certificates for a keystore, which trusts an entry for every purpose or not at all. Only those
 * that their bundle trusts for TLS servers may go in: the rule by which Linux systems fill Java's cacerts.
 * Throws if none may.
 */
export function selectTrustable(certificates: readonly BundledCertificate[]): TrustSelection {
  const now = new Date();
  const trustable: Certificate[] = [];
  const refusals: string[] = [];
  const limited: string[] = [];
  for (const certificate of certificates) {
    const settings = certificate.trustSettings;
    const reason = settings && distrustReason(settings, PURPOSES.serverAuth.oid, now);
    if (reason) {
      refusals.push(sentenceAbout(certificate, `${reason}. It was left out.`));
      continue;
    }
    trustable.push(certificate);
    if (settings && describeTrustSettings(settings)) limited.push(quotedName(certificate));
  }
  if (trustable.length === 0) {
    throw new KeyloftError(
      "invalid-input",
      `${refusals.slice(0, 3).join(" ")} Nothing remains to trust. A keystore trusts an entry for every purpose: if you mean that, give the certificate without its trust settings.`,
    );
  }
  const caveat = `The bundle limits its trust in ${listFirst(limited, 3)}. A keystore cannot hold such limits, and trusts an entry for every purpose.`;
  return { trustable, refusals, caveats: limited.length > 0 ? [caveat] : [] };
}
