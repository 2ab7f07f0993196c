/** Lists a keystore's entries, opening the keys that its password opens. */
import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { publicKeyOf } from "@/lib/pki/keys/keys";
import { parseCrl } from "@/lib/pki/objects/crl";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { otherItems } from "./codecs";
import type { OtherItem } from "./core/codec";
import { certificatesOf, type Entry, keyEntries, type KeyEntry } from "./core/model";
import { checkKeyWork } from "./entry-keys";
import type { PartialInspection, Inspected } from "./inspected";
import { javaRefusalWarnings } from "./java-warnings";
import { type FoundKeystore, openKeystore } from "./open";
import { keyRounds, openKey, type PlainKey } from "./stored-key";
import { describeProtection, keystoreWarnings } from "./warnings";

/** A key that is over a limit or contradicts itself is an error when it stands `alone`, and only a note in a keystore. */
export function inspectPrivateKey(pkcs8: Buffer | undefined, alone = false): Inspected {
  try {
    return { kind: "private-key", locked: !pkcs8, spki: pkcs8 && publicKeyOf(pkcs8) };
  } catch (error) {
    if (!isKeyloftError(error) || (alone && error.code !== "unsupported")) throw error;
    return { kind: "private-key", locked: false, spki: undefined, note: error.message };
  }
}

/** An opened key is shown as what it is, whatever its entry suggests. */
function inspectKey(entry: KeyEntry, key: PlainKey | undefined): Inspected {
  if (Buffer.isBuffer(key)) return inspectPrivateKey(key);
  if (!key)
    return entry.kind === "private-key"
      ? inspectPrivateKey(key)
      : { kind: "secret-key", locked: true };
  const { algorithm, material, nature } = key;
  if (nature === "public-key") return { kind: "public-key", spki: material };
  return { kind: "secret-key", locked: false, algorithm, bits: material.length * 8 };
}

function inspectEntry(entry: Entry, key: PlainKey | undefined, warnings: string[]): Inspected[] {
  const { alias } = entry;
  const certificate = (der: Buffer, note?: string): Inspected[] => {
    const parsed = unlessDamaged(() => parseCertificate(der));
    if (!parsed) warnings.push(`A certificate of "${visible(alias)}" is damaged and not shown.`);
    return parsed ? [{ kind: "certificate", alias, note, certificate: parsed }] : [];
  };
  if (entry.kind === "certificate")
    return certificate(entry.certificate, entry.trusted ? undefined : "Not visible to Java");
  return [
    { ...inspectKey(entry, key), alias },
    ...certificatesOf(entry).flatMap((der) => certificate(der)),
  ];
}

function inspectOtherItem(item: OtherItem): Inspected[] {
  if (item.kind === "crl") return [{ kind: "crl", crl: parseCrl(item.crl) }];
  return item.kind === "secret"
    ? [{ kind: "secret-key", locked: false, note: "In a form that Java does not read" }]
    : [];
}

/** Decrypting a secret key tells only its algorithm, so it is skipped beyond the cost of 15 JCEKS keys. */
const SECRET_ROUNDS = 6_000_000;

export async function inspectKeystore(
  { bytes, format }: FoundKeystore,
  password: string | undefined,
): Promise<PartialInspection> {
  const store = await openKeystore(bytes, password);
  const secrets = keyEntries(store).filter(({ kind }) => kind === "secret-key");
  const affordable = secrets.reduce((sum, { key }) => sum + keyRounds(key), 0) <= SECRET_ROUNDS;
  const unopened = new Set<Entry>(affordable ? [] : secrets);
  const readable = keyEntries(store).filter(
    (entry) =>
      !unopened.has(entry) && (store.integrity !== "unchecked" || entry.key.form === "plain"),
  );
  checkKeyWork(readable);
  const warnings = keystoreWarnings(store).map(({ text }) => text);
  warnings.push(...javaRefusalWarnings(store.entries));
  const keys = new Map<KeyEntry, PlainKey | undefined>();
  for (const entry of readable) {
    try {
      keys.set(entry, await openKey(entry, store.password ?? ""));
    } catch (error) {
      // One key under an unknown cipher, or of a class that only its maker knows, hides no other.
      if (!isKeyloftError(error) || error.code === "limit-exceeded") throw error;
      warnings.push(`The key "${visible(entry.alias)}" cannot be read. ${error.message}`);
    }
  }
  const objects = [
    ...store.entries.flatMap((entry): Inspected[] =>
      unopened.has(entry)
        ? [
            {
              kind: "secret-key",
              alias: entry.alias,
              locked: false,
              note: "Not decrypted, to save time",
            },
          ]
        : inspectEntry(entry, keys.get(entry as KeyEntry), warnings),
    ),
    ...otherItems(store).flatMap((item) => {
      const described = unlessDamaged(() => inspectOtherItem(item)) ?? [];
      if (described.length === 0)
        warnings.push("An item of a kind that Keyloft does not read is not shown.");
      return described;
    }),
  ];
  return {
    keystores: [{ format, protection: describeProtection(store) }],
    objects,
    warnings: [...new Set(warnings)],
    locked: store.integrity === "unchecked",
  };
}
