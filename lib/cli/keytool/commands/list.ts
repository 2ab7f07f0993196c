/** -list and -exportcert. */
import { FORMATS } from "@/lib/keystore/core/formats";
import { certificatesOf, type Entry, type Keystore } from "@/lib/keystore/core/model";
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

function briefEntryText(entry: Entry, date: string): string {
  const [der] = certificatesOf(entry);
  const head = `${visible(entry.alias)}, ${date}, ${ENTRY_TYPES[entry.kind]}, \n`;
  if (der) return `${head}Certificate fingerprint (SHA-256): ${colonHex(fingerprint(der))}\n`;
  return entry.kind === "private-key" ? `${head}Certificate chain length: 0\n` : head;
}

async function detailedEntryText(
  entry: Entry,
  date: string,
  show: (der: Buffer) => string | Promise<string>,
): Promise<string> {
  const head = `Alias name: ${visible(entry.alias)}\nCreation date: ${date}\nEntry type: ${ENTRY_TYPES[entry.kind]}\n`;
  if (entry.kind === "secret-key") return head;
  if (entry.kind === "certificate") return `${head}\n${await show(entry.certificate)}`;
  const chain = await Promise.all(
    entry.chain.map(async (der, at) => `Certificate[${at + 1}]:\n${await show(der)}`),
  );
  return `${head}Certificate chain length: ${chain.length}\n${chain.join("")}`;
}

type EntryPrinter = (entry: Entry) => Promise<string>;

async function entryPrinter(call: Invocation, store: Keystore): Promise<EntryPrinter> {
  const { certificateText } = call.has("v") ? await import("../text/certificate") : {};
  const numbered = !call.has("v") && !call.has("rfc");
  // Computed on first use, so that listing a truststore hashes nothing twice.
  let trusted: Set<string> | undefined;
  // PKCS#12 records no date for a certificate, and keytool shows the day that it is read.
  const today = javaDate(new Date());
  return async (entry) => {
    const isTrusted = (der: Buffer): boolean =>
      entry.kind === "certificate" ||
      (trusted ??= trustedFingerprints(store)).has(fingerprint(der));
    certificatesOf(entry).forEach((der, at, { length }) =>
      warnIfWeakDer(
        numberedLabel(inAngleBrackets(entry.alias), at, numbered ? length : 1),
        der,
        isTrusted(der),
      ),
    );
    const date = entry.createdAt ? javaDate(entry.createdAt) : today;
    if (call.has("rfc"))
      return detailedEntryText(entry, date, (der) => javaPem("CERTIFICATE", der));
    if (!certificateText) return briefEntryText(entry, date);
    return detailedEntryText(entry, date, async (der) => {
      try {
        return await certificateText(parseCertificate(der), isTrusted(der));
      } catch (error) {
        if (!isKeyloftError(error)) throw error;
        return "This certificate is damaged.\n";
      }
    });
  };
}

async function printAll(
  store: Keystore,
  entryText: EntryPrinter,
  separator: string,
): Promise<void> {
  const entries = entriesVisibleToJava(store).sort((a, b) => (a.alias < b.alias ? -1 : 1));
  const { length } = entries;
  print(`Keystore type: ${FORMATS[store.format].javaName}
Keystore provider: ${FORMATS[store.format].javaProvider}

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

export async function list(call: Invocation): Promise<void> {
  if (call.has("v") && call.has("rfc"))
    throw new UsageError("Must not specify both -v and -rfc with 'list' command");
  const { path, store } = await openNamedKeystore(call, "optional");
  warnIfIntegrityUnchecked(store);
  const entryText = await entryPrinter(call, store);
  const alias = call.get("alias");
  const separator = call.has("v") || call.has("rfc") ? `\n\n${STARS}\n${STARS}\n\n\n` : "";
  if (alias === undefined) await printAll(store, entryText, separator);
  else print(await entryText({ ...entryNamed(store, alias), alias }));
  adviseMigration(path, store);
}

export async function exportcert(call: Invocation): Promise<void> {
  const { path, store } = await openNamedKeystore(call, "optional");
  warnIfIntegrityUnchecked(store);
  const entry = entryNamed(store, call.alias);
  const [der] = certificatesOf(entry);
  if (!der) throw keytoolError(`Alias ${inAngleBrackets(call.alias)} has no certificate`);
  warnIfWeakDer("The certificate", der, entry.kind === "certificate");
  const { writeResult } = await import("../support/result");
  const file = call.get("file");
  writeResult(call, file, call.has("rfc") ? javaPem("CERTIFICATE", der) : der);
  if (file !== undefined) printMessage(`Certificate stored in file ${inAngleBrackets(file)}`);
  adviseMigration(path, store);
}
