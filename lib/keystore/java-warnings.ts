/** Where Java would not read from a keystore what was put into it. */
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { whyJavaRefuses } from "@/lib/pki/java/compatibility";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import { CODECS } from "./codecs";
import type { RelinkedChain } from "./core/codec";
import { certificatesOf, type Entry, type Keystore } from "./core/model";

const DAMAGED =
  "Java cannot read this certificate, or load a keystore that holds it: it is damaged.";
const MAX_NAMED_ENTRIES = 10;

/** Undefined in place of each certificate that is damaged. */
export function parseCertificatesOf(entry: Entry): (Certificate | undefined)[] {
  return certificatesOf(entry).map((der) => unlessDamaged(() => parseCertificate(der)));
}

export function whyJavaRefusesAny(
  certificates: readonly (Certificate | undefined)[],
): string | undefined {
  return certificates.map((one) => (one ? whyJavaRefuses(one) : DAMAGED)).find(Boolean);
}

function firstFew(lines: readonly string[]): string[] {
  const more = lines.length - MAX_NAMED_ENTRIES;
  if (more <= 0) return [...lines];
  return [
    ...lines.slice(0, MAX_NAMED_ENTRIES),
    `Java has such trouble with more entries: ${more}.`,
  ];
}

export function describeJavaRefusals(
  entries: readonly { readonly alias: string; readonly javaRefusal?: string | undefined }[],
): string[] {
  return firstFew(
    entries.flatMap(({ alias, javaRefusal }) =>
      javaRefusal
        ? [`"${visible(alias)}": ${javaRefusal} Delete or replace it if Java is to use this file.`]
        : [],
    ),
  );
}

export function javaRefusalWarnings(entries: readonly Entry[]): string[] {
  return describeJavaRefusals(
    entries.map((entry) => ({
      alias: entry.alias,
      javaRefusal: whyJavaRefusesAny(parseCertificatesOf(entry)),
    })),
  );
}

function describeIssuer(der: Buffer): string {
  const { subject, issuer, notAfter } = parseCertificate(der);
  return `"${shortName(subject)}" (from "${shortName(issuer)}", until ${notAfter.toISOString().slice(0, 10)})`;
}

export function describeRelinking({ intended, actual }: RelinkedChain): string {
  return actual
    ? `Java will build its chain with ${describeIssuer(actual)} in place of ${describeIssuer(intended)}, because this format keeps one pool of certificates for all keys. To keep both chains, use two files or JKS.`
    : `Its chain is out of order or holds unrelated certificates. Java rebuilds it from the issuer names, and will not put ${describeIssuer(intended)} in its place.`;
}

/** Ask before saving: once the file is read again, its chains are the ones that Java builds. */
export function relinkingWarnings(store: Keystore): string[] {
  const relinked = CODECS[store.format].relinkedChains?.(store) ?? [];
  return firstFew(
    relinked.map((one) => `"${visible(one.entry.alias)}": ${describeRelinking(one)}`),
  );
}

/** For a keystore that is about to be saved. Entries that are as they were in `before` are not judged. */
export function javaWarnings(store: Keystore, before?: Keystore): string[] {
  const unchanged = new Set(before?.entries);
  const changed = store.entries.filter((entry) => !unchanged.has(entry));
  return [...javaRefusalWarnings(changed), ...relinkingWarnings(store)];
}
