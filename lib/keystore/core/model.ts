/** One model for every format. It is immutable: each operation returns a new keystore. */
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import type { KeystoreFormat } from "./formats";
import type { SecretKey } from "./secret-key";

/** Opens the keys that one codec lays out in its own way. */
export interface KeyOpener {
  /** The hash rounds that `open` costs. */
  rounds(key: StoredKey): number;
  /** Undefined when the password is wrong. */
  open(key: StoredKey, password: string): Promise<PlainKey | undefined>;
}

/** A key as the file holds it. It is decrypted only when used, and written back unchanged. */
export interface StoredKey {
  /** PKCS#8, EncryptedPrivateKeyInfo, or the serialised Java object of a JCEKS secret key. */
  readonly form: "plain" | "encrypted" | "sealed-object";
  readonly bytes: Buffer;
  /** For a plain key: it does not lie in an encrypted part of its PKCS#12 file either. */
  readonly exposed?: boolean;
  /** With one, `form` says only whether the bytes are encrypted, and nothing else can read them. */
  readonly opener?: KeyOpener | undefined;
}

export interface EntryBase {
  readonly alias: string;
  /** PKCS#12 has no such field, though Java hides one in the identifiers of its keys. */
  readonly createdAt: Date | undefined;
  /** Encoded attributes, which only the codec that read them looks into. */
  readonly attributes?: readonly Buffer[] | undefined;
}

export interface PrivateKeyEntry extends EntryBase {
  readonly kind: "private-key";
  readonly key: StoredKey;
  /** The key's own certificate first. Empty for a key that has none. */
  readonly chain: readonly Buffer[];
  /** The attributes of each certificate, in the order of `chain`. */
  readonly chainAttributes?: readonly (readonly Buffer[])[] | undefined;
}

export interface SecretKeyEntry extends EntryBase {
  readonly kind: "secret-key";
  readonly key: StoredKey;
  /** The secretTypeId of its PKCS#12 bag. */
  readonly secretType?: string | undefined;
}

export interface CertificateEntry extends EntryBase {
  readonly kind: "certificate";
  readonly certificate: Buffer;
  /** False for a PKCS#12 certificate without Java's trust attribute, which Java does not show. */
  readonly trusted: boolean;
}

/** PKCS#8 for a private key. */
export type PlainKey = Buffer | SecretKey;

export type KeyEntry = PrivateKeyEntry | SecretKeyEntry;
export type Entry = KeyEntry | CertificateEntry;

/** It holds the password, so never log or serialise one. A codec may add a private field to it. */
export interface Keystore {
  readonly format: KeystoreFormat;
  /** In the order of the file. */
  readonly entries: readonly Entry[];
  readonly password: string | undefined;
  /** `unchecked`: opened without its password, so read-only. `absent`: it has no MAC to check. */
  readonly integrity: "verified" | "unchecked" | "absent";
  /** From the file's aliases that differ from another only in case, to those of their entries. */
  readonly twinAliases?: ReadonlyMap<string, string> | undefined;
}

/** The lower-case alias of the entry that `alias` means. */
export function aliasKey({ twinAliases }: Keystore, alias: string): string {
  return (twinAliases?.get(alias) ?? alias).toLowerCase();
}

/** Aliases ignore case, as in Java. */
export function findEntry(store: Keystore, alias: string): Entry | undefined {
  const wanted = aliasKey(store, alias);
  return store.entries.find((entry) => entry.alias.toLowerCase() === wanted);
}

export function requireEntry(store: Keystore, alias: string): Entry {
  const entry = findEntry(store, alias);
  if (entry) return entry;
  throw new KeyloftError("not-found", `This keystore has no entry named "${visible(alias)}".`);
}

export const ENTRY_KINDS = {
  "private-key": "key pair",
  "secret-key": "secret key",
  certificate: "certificate",
} as const;

export function requireKind<Kind extends Entry["kind"]>(
  store: Keystore,
  alias: string,
  ...kinds: Kind[]
): Extract<Entry, { kind: Kind }> {
  const entry = requireEntry(store, alias);
  if (kinds.includes(entry.kind as Kind)) return entry as Extract<Entry, { kind: Kind }>;
  const wanted = kinds.map((kind) => ENTRY_KINDS[kind]).join(" or ");
  throw new KeyloftError(
    "invalid-input",
    `"${visible(entry.alias)}" is a ${ENTRY_KINDS[entry.kind]}, not a ${wanted}.`,
  );
}

export function certificatesOf(entry: Entry): readonly Buffer[] {
  if (entry.kind === "certificate") return [entry.certificate];
  return entry.kind === "private-key" ? entry.chain : [];
}

export function keyEntries(store: Keystore): KeyEntry[] {
  return store.entries.filter((entry) => entry.kind !== "certificate");
}
