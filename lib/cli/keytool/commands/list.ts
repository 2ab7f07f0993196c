/** -list and -exportcert. */
import { FORMATS } from "@/lib/keystore/core/formats";
import { certificatesOf, type Entry } from "@/lib/keystore/core/model";
import { Asn1, readAlgorithm } from "@/lib/pki/asn1/reader";
import { Tag } from "@/lib/pki/asn1/tags";
import { isKeyloftError } from "@/lib/pki/base/error";
import { colonHex, fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { inAngleBrackets, keytoolError, UsageError } from "../io/errors";
import { print, printMessage } from "../io/output";
import type { Invocation } from "../support/invocation";
import {
  adviseMigration,
  entriesVisibleToJava,
  entryNamed,
  openNamedKeystore,
  trustedFingerprints,
  warnIfIntegrityUnchecked,
} from "../support/keystore-file";
import { numberedLabel, warnIfWeak } from "../support/weakness";
import { javaDate, javaPem, withThousandsCommas } from "../text/java-forms";

const ENTRY_TYPES = {
  "private-key": "PrivateKeyEntry",
  "secret-key": "SecretKeyEntry",
  certificate: "trustedCertEntry",
} as const;

const STARS = "*".repeat(43);
const ENTRIES_PER_WRITE = 200;

/** Reads only the two fields that are judged: parsing every certificate would triple a listing's time. */
function warnIfWeakDer(label: string, der: Buffer, trusted: boolean): void {
  unlessDamaged(() => {
    const certificate = Asn1.parse(der);
    const [tbsCertificate, signatureAlgorithm] = [certificate.at(0), certificate.at(1)];
    const hasVersion = tbsCertificate.at(0).tag !== Tag.integer;
    const subjectPublicKeyInfo = tbsCertificate.at(hasVersion ? 6 : 5);
    warnIfWeak(label, {
      spki: subjectPublicKeyInfo.bytes,
      signatureAlgorithm: trusted ? undefined : readAlgorithm(signatureAlgorithm),
    });
  });
}

export interface ListedEntry {
  readonly kind: Entry["kind"];
  readonly alias: string;
  /** A token records none. */
  readonly date: string | undefined;
  readonly certificates: readonly Buffer[];
}

/** A keystore file or a token, as far as a listing goes. */
interface Listed {
  readonly type: string;
  readonly provider: string;
  all(): ListedEntry[];
  named(alias: string): ListedEntry;
  isTrusted(der: Buffer): boolean;
}

function briefEntryText({ kind, alias, date, certificates: [der] }: ListedEntry): string {
  const head = `${visible(alias)}, ${date ? `${date}, ` : ""}${ENTRY_TYPES[kind]}, \n`;
  if (der) return `${head}Certificate fingerprint (SHA-256): ${colonHex(fingerprint(der))}\n`;
  return kind === "private-key" ? `${head}Certificate chain length: 0\n` : head;
}

async function detailedEntryText(
  { kind, alias, date, certificates }: ListedEntry,
  show: (der: Buffer) => string | Promise<string>,
): Promise<string> {
  const head = `Alias name: ${visible(alias)}\n${date ? `Creation date: ${date}\n` : ""}Entry type: ${ENTRY_TYPES[kind]}\n`;
  if (kind === "secret-key") return head;
  if (kind === "certificate") return `${head}\n${await show(certificates[0] as Buffer)}`;
  const chain = await Promise.all(
    certificates.map(async (der, at) => `Certificate[${at + 1}]:\n${await show(der)}`),
  );
  return `${head}Certificate chain length: ${chain.length}\n${chain.join("")}`;
}

type EntryPrinter = (entry: ListedEntry) => Promise<string>;

async function entryPrinter(call: Invocation, store: Listed): Promise<EntryPrinter> {
  const { certificateText } = call.has("v") ? await import("../text/certificate") : {};
  const numbered = !call.has("v") && !call.has("rfc");
  return async (entry) => {
    const isTrusted = (der: Buffer): boolean =>
      entry.kind === "certificate" || store.isTrusted(der);
    entry.certificates.forEach((der, at, { length }) =>
      warnIfWeakDer(
        numberedLabel(inAngleBrackets(entry.alias), at, numbered ? length : 1),
        der,
        isTrusted(der),
      ),
    );
    if (call.has("rfc")) return detailedEntryText(entry, (der) => javaPem("CERTIFICATE", der));
    if (!certificateText) return briefEntryText(entry);
    return detailedEntryText(entry, async (der) => {
      try {
        return await certificateText(parseCertificate(der), isTrusted(der));
      } catch (error) {
        if (!isKeyloftError(error)) throw error;
        return "This certificate is damaged.\n";
      }
    });
  };
}

async function printAll(store: Listed, entryText: EntryPrinter, separator: string): Promise<void> {
  const entries = store.all().sort((a, b) => (a.alias < b.alias ? -1 : 1));
  const { length } = entries;
  print(`Keystore type: ${store.type}
Keystore provider: ${store.provider}

Your keystore contains ${withThousandsCommas(length)} ${length === 1 ? "entry" : "entries"}

`);
  for (let at = 0; at < length; at += ENTRIES_PER_WRITE) {
    let text = "";
    for (const entry of entries.slice(at, at + ENTRIES_PER_WRITE)) {
      text += (await entryText(entry)) + separator;
    }
    print(text);
  }
}

export function checkListOptions(call: Invocation): void {
  if (call.has("v") && call.has("rfc"))
    throw new UsageError("Must not specify both -v and -rfc with 'list' command");
}

export async function printListing(call: Invocation, store: Listed): Promise<void> {
  const entryText = await entryPrinter(call, store);
  const alias = call.get("alias");
  const separator = call.has("v") || call.has("rfc") ? `\n\n${STARS}\n${STARS}\n\n\n` : "";
  if (alias === undefined) await printAll(store, entryText, separator);
  else print(await entryText({ ...store.named(alias), alias }));
}

export async function list(call: Invocation): Promise<void> {
  checkListOptions(call);
  const { path, store } = await openNamedKeystore(call, "optional");
  warnIfIntegrityUnchecked(store);
  // Computed on first use, so that listing a truststore hashes nothing twice.
  let trusted: Set<string> | undefined;
  // PKCS#12 records no date for a certificate, and keytool shows the day that it is read.
  const today = javaDate(new Date());
  const listed = (entry: Entry): ListedEntry => ({
    kind: entry.kind,
    alias: entry.alias,
    date: entry.createdAt ? javaDate(entry.createdAt) : today,
    certificates: certificatesOf(entry),
  });
  await printListing(call, {
    type: FORMATS[store.format].javaName,
    provider: FORMATS[store.format].javaProvider,
    all: () => entriesVisibleToJava(store).map(listed),
    named: (alias) => listed(entryNamed(store, alias)),
    isTrusted: (der) => (trusted ??= trustedFingerprints(store)).has(fingerprint(der)),
  });
  adviseMigration(path, store);
}

export async function writeCertificate(
  call: Invocation,
  { kind, certificates: [der] }: Pick<ListedEntry, "kind" | "certificates">,
): Promise<void> {
  if (!der) throw keytoolError(`Alias ${inAngleBrackets(call.alias)} has no certificate`);
  warnIfWeakDer("The certificate", der, kind === "certificate");
  const { writeResult } = await import("../support/result");
  const file = call.get("file");
  writeResult(call, file, call.has("rfc") ? javaPem("CERTIFICATE", der) : der);
  if (file !== undefined) printMessage(`Certificate stored in file ${inAngleBrackets(file)}`);
}

export async function exportcert(call: Invocation): Promise<void> {
  const { path, store } = await openNamedKeystore(call, "optional");
  warnIfIntegrityUnchecked(store);
  const entry = entryNamed(store, call.alias);
  await writeCertificate(call, { kind: entry.kind, certificates: certificatesOf(entry) });
  adviseMigration(path, store);
}
