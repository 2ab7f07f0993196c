/** How messages name a certificate, a time, a purpose or a long list. */
import { PURPOSES } from "../extensions/identifiers";
import { type Certificate, formatSerial } from "../x509/certificate";
import { shortName } from "../x509/name";

/** `"Example Root"`, or `the certificate with serial 1f` for one without a subject. */
export function quotedName(certificate: Certificate): string {
  const name = shortName(certificate.subject);
  return name ? `"${name}"` : `the certificate with serial ${formatSerial(certificate.serial)}`;
}

/** `predicate` continues a sentence that begins with the certificate's name. */
export function sentenceAbout(certificate: Certificate, predicate: string): string {
  return `${quotedName(certificate).replace(/^the/, "The")} ${predicate}`;
}

/** "2026-05-03 09:00 UTC". */
export function formatUtcMinute(date: Date): string {
  return `${date.toISOString().slice(0, 16).replace("T", " ")} UTC`;
}

/** "a, b and 3 more". */
export function listFirst(items: readonly string[], shown: number): string {
  const more = items.length > shown ? ` and ${items.length - shown} more` : "";
  return items.slice(0, shown).join(", ") + more;
}

/** "TLS server, TLS client", from the OIDs of extended key usages. */
export function purposeLabels(oids: readonly string[]): string {
  return oids
    .map((oid) => Object.values(PURPOSES).find((known) => known.oid === oid)?.label ?? oid)
    .join(", ");
}
