import { KeyloftError } from "@/lib/pki/base/error";
import { LIMITS } from "@/lib/pki/base/limits";
import { CODECS, passwordCovers } from "./codecs";
import type { Preset } from "./core/formats";
import { requireUnlocked } from "./core/integrity";
import { type Entry, keyEntries, type Keystore, requireKind } from "./core/model";
import { replaceEntry } from "./edit";
import { type KeyPasswords, unlockKey, unlockKeys } from "./entry-keys";
import { openKeyAsStored, protectKey } from "./stored-key";

export interface PasswordChange {
  /** Leaves every key under the password it has, as `keytool -storepasswd` does for JKS and JCEKS. */
  keepKeyPasswords?: boolean;
  /** Keys with a password of their own move to the new one too if it is given here. */
  keyPasswords?: KeyPasswords | undefined;
  /** New protection, for a format that has presets. Without it the file keeps its own, if it has any. */
  preset?: Exclude<Preset, "passwordless"> | undefined;
}

/** Keys that shared the old password follow it to the new one. */
export async function changeStorePassword(
  store: Keystore,
  password: string,
  { keepKeyPasswords = false, keyPasswords, preset }: PasswordChange = {},
): Promise<Keystore> {
  requireUnlocked(store);
  const rekeyed: Keystore = { ...store, password, integrity: "verified" };
  const changed = CODECS[store.format].withProtection?.(rekeyed, preset) ?? rekeyed;
  if (keepKeyPasswords) return changed;

  const keys = await unlockKeys(
    store,
    keyEntries(store),
    keyPasswords,
    LIMITS.rekeyingRounds,
    openKeyAsStored,
  );
  // Where the password covers only keys, nothing else has checked the old one.
  if (passwordCovers(store) !== "file" && keys.size === 0 && keyEntries(store).length > 0) {
    throw new KeyloftError(
      "wrong-password",
      "The current password opens none of this keystore's keys.",
    );
  }
  const replacements = new Map<Entry, Entry>();
  for (const [entry, key] of keys)
    replacements.set(entry, { ...entry, key: await protectKey(changed, key) });
  return { ...changed, entries: store.entries.map((entry) => replacements.get(entry) ?? entry) };
}

/** Either password is the store's when undefined. */
export async function changeKeyPassword(
  store: Keystore,
  alias: string,
  { from, to }: { from?: string | undefined; to?: string | undefined },
): Promise<Keystore> {
  const entry = requireKind(store, alias, "private-key", "secret-key");
  const key = await protectKey(store, await unlockKey(store, entry, from, openKeyAsStored), to);
  return replaceEntry(store, entry, { ...entry, key });
}
