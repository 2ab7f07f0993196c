/** Reading the keys of entries, each of which may have a password of its own. */
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { checkDerivationWork } from "@/lib/pki/pbe/kdf";
import { type KeyEntry, type Keystore, requireKind } from "./core/model";
import type { SecretKey } from "./core/secret-key";
import { keyRounds, openKey, type PlainKey, requireKindOfEntry } from "./stored-key";

/** The passwords of keys that have their own, by the alias of the entry. */
export type KeyPasswords = ReadonlyMap<string, string>;

export function keyLocked(alias: string): KeyloftError {
  return new KeyloftError(
    "key-locked",
    `The key "${visible(alias)}" has a password of its own, which is needed to use it.`,
    { field: "keyPassword" },
  );
}

export async function unlockKey(
  store: Keystore,
  entry: KeyEntry,
  keyPassword?: string,
  open: typeof openKey = openKey,
): Promise<PlainKey> {
  const key = await open(entry, keyPassword ?? store.password ?? "");
  if (key) return key;
  if (keyPassword === undefined) throw keyLocked(entry.alias);
  throw new KeyloftError(
    "wrong-password",
    `That password does not open the key "${visible(entry.alias)}".`,
    { field: "keyPassword" },
  );
}

/** Plain PKCS#8. Without `keyPassword` the store's is tried, and `key-locked` says that it failed. */
export async function unlockPrivateKey(
  store: Keystore,
  alias: string,
  keyPassword?: string,
): Promise<Buffer> {
  const entry = requireKind(store, alias, "private-key");
  return requireKindOfEntry(entry, await unlockKey(store, entry, keyPassword)) as Buffer;
}

export async function unlockSecretKey(
  store: Keystore,
  alias: string,
  keyPassword?: string,
): Promise<SecretKey> {
  const entry = requireKind(store, alias, "secret-key");
  return requireKindOfEntry(entry, await unlockKey(store, entry, keyPassword)) as SecretKey;
}

export function checkKeyWork(entries: readonly KeyEntry[], budget?: number): void {
  const rounds = entries.map(({ key }) => keyRounds(key));
  checkDerivationWork(
    rounds.reduce((sum, each) => sum + each, 0),
    budget,
  );
  for (const each of rounds) checkDerivationWork(each);
}

/** Opens many keys within one budget of work. Those that stay locked are absent from the result. */
export async function unlockKeys(
  store: Keystore,
  entries: readonly KeyEntry[],
  keyPasswords?: KeyPasswords,
  budget?: number,
  open: typeof openKey = openKey,
): Promise<Map<KeyEntry, PlainKey>> {
  checkKeyWork(entries, budget);
  const keys = new Map<KeyEntry, PlainKey>();
  for (const entry of entries) {
    const key = await open(entry, keyPasswords?.get(entry.alias) ?? store.password ?? "");
    if (key) keys.set(entry, key);
  }
  return keys;
}
