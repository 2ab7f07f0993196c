/** Adding, changing and removing entries. */
import { KeyloftError } from "@/lib/pki/base/error";
import { keyMatches, samePublicKey } from "@/lib/pki/keys/keys";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { Aliases } from "./core/alias";
import { FORMATS } from "./core/formats";
import {
  aliasKey,
  type Entry,
  type Keystore,
  type PrivateKeyEntry,
  requireEntry,
  requireKind,
} from "./core/model";
import { canHoldSecret, cannotHoldSecret, type SecretKey } from "./core/secret-key";
import { protectKey } from "./stored-key";

function append(store: Keystore, entries: readonly Entry[]): Keystore {
  return { ...store, entries: store.entries.concat(entries) };
}

export function replaceEntry(store: Keystore, old: Entry, entry: Entry): Keystore {
  return { ...store, entries: store.entries.map((other) => (other === old ? entry : other)) };
}

/** Adds them as trusted. */
export function addCertificates(
  store: Keystore,
  certificates: readonly { alias: string; certificate: Buffer }[],
): Keystore {
  const aliases = new Aliases(store.entries);
  const createdAt = new Date();
  return append(
    store,
    certificates.map(({ alias, certificate }) => ({
      kind: "certificate",
      alias: aliases.take(alias, store.format),
      createdAt,
      certificate,
      trusted: true,
    })),
  );
}

/** Gives a PKCS#12 certificate the attribute that makes Java show and trust it. */
export function trustCertificate(store: Keystore, alias: string): Keystore {
  const entry = requireKind(store, alias, "certificate");
  return replaceEntry(store, entry, { ...entry, trusted: true });
}

export interface NewKeyPair {
  alias: string;
  /** Plain PKCS#8. */
  privateKey: Buffer;
  /** The key's own certificate first. */
  chain: readonly Buffer[];
  keyPassword?: string | undefined;
}

function keyMismatch(): KeyloftError {
  return new KeyloftError(
    "invalid-input",
    "The certificate does not belong to this key: their public keys differ.",
  );
}

export async function addKeyPair(
  store: Keystore,
  { alias, privateKey, chain, keyPassword }: NewKeyPair,
): Promise<Keystore> {
  const newAlias = new Aliases(store.entries).take(alias, store.format);
  const { label, keysWithoutCertificate } = FORMATS[store.format];
  if (chain.length === 0 && !keysWithoutCertificate)
    throw new KeyloftError("invalid-input", `${label} needs a certificate with each private key.`);
  if (chain[0] && !keyMatches(privateKey, parseCertificate(chain[0]).spki)) throw keyMismatch();
  const key = await protectKey(store, privateKey, keyPassword);
  return append(store, [
    { kind: "private-key", alias: newAlias, createdAt: new Date(), key, chain },
  ]);
}

export async function addSecretKey(
  store: Keystore,
  {
    alias,
    secret,
    keyPassword,
  }: { alias: string; secret: SecretKey; keyPassword?: string | undefined },
): Promise<Keystore> {
  const newAlias = new Aliases(store.entries).take(alias, store.format);
  // A format without any secret keys is refused with better advice by `protectKey`.
  if (FORMATS[store.format].secretKeys && !canHoldSecret(store.format, secret))
    throw cannotHoldSecret(store.format, secret);
  const key = await protectKey(store, secret, keyPassword);
  return append(store, [{ kind: "secret-key", alias: newAlias, createdAt: new Date(), key }]);
}

function withChain(entry: PrivateKeyEntry, chain: readonly Buffer[]): PrivateKeyEntry {
  const chainAttributes = chain.map((der, position) => {
    const old =
      position === 0 ? 0 : entry.chain.findIndex((other, at) => at > 0 && other.equals(der));
    return entry.chainAttributes?.[old] ?? [];
  });
  return { ...entry, chain, chainAttributes };
}

/** The new chain must be for the same key as the old. `importReply` builds one from a CA's answer. */
export function replaceChain(store: Keystore, alias: string, chain: readonly Buffer[]): Keystore {
  const entry = requireKind(store, alias, "private-key");
  const [before, after] = [entry.chain[0], chain[0]].map(
    (der) => der && parseCertificate(der).spki,
  );
  if (!after || (before && !samePublicKey(before, after))) throw keyMismatch();
  return replaceEntry(store, entry, withChain(entry, chain));
}

/** Puts another key pair under an alias. The entry keeps its place and its attributes. */
export async function replaceKeyPair(
  store: Keystore,
  { alias, privateKey, chain, keyPassword }: NewKeyPair,
): Promise<Keystore> {
  const entry = requireKind(store, alias, "private-key");
  if (!chain[0] || !keyMatches(privateKey, parseCertificate(chain[0]).spki)) throw keyMismatch();
  const key = await protectKey(store, privateKey, keyPassword);
  return replaceEntry(store, entry, { ...withChain(entry, chain), key });
}

export function renameEntry(store: Keystore, alias: string, newAlias: string): Keystore {
  const entry = requireEntry(store, alias);
  const others = store.entries.filter((other) => other !== entry);
  return replaceEntry(store, entry, {
    ...entry,
    alias: new Aliases(others).take(newAlias, store.format),
  });
}

/** The copy of a key stays under the same password. */
export function cloneEntry(store: Keystore, alias: string, newAlias: string): Keystore {
  const entry = requireEntry(store, alias);
  return append(store, [
    {
      ...entry,
      alias: new Aliases(store.entries).take(newAlias, store.format),
      createdAt: new Date(),
    },
  ]);
}

/** The entries with these aliases, in the keystore's order. */
export function selectEntries(store: Keystore, aliases: readonly string[]): Entry[] {
  const present = new Aliases(store.entries);
  for (const alias of aliases) if (!present.has(alias)) requireEntry(store, alias);
  const wanted = new Set(aliases.map((alias) => aliasKey(store, alias)));
  return store.entries.filter(({ alias }) => wanted.has(alias.toLowerCase()));
}

export function deleteEntries(store: Keystore, aliases: readonly string[]): Keystore {
  const deleted = new Set(selectEntries(store, aliases));
  return { ...store, entries: store.entries.filter((entry) => !deleted.has(entry)) };
}
