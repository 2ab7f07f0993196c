import { KeyloftError } from "@/lib/pki/error";
import { LIMITS } from "@/lib/pki/limits";
import { replaceEntry } from "./edit";
import { type KeyPasswords, unlockKey, unlockKeys } from "./entry-keys";
import { requireUnlocked } from "./integrity";
import { type Entry, keyEntries, type Keystore, type Pkcs12Details, requireKind } from "./model";
import { isUnprotected, type Preset, PRESETS } from "./pkcs12/protection";
import { protectKey } from "./stored-key";

export interface PasswordChange {
  /** Leaves every key under the password it has, as `keytool -storepasswd` does for JKS and JCEKS. */
  keepKeyPasswords?: boolean;
  /** Keys with a password of their own move to the new one too if it is given here. */
  keyPasswords?: KeyPasswords | undefined;
  /** New protection for a PKCS#12 file. Without it the file keeps its own, if it has any. */
  preset?: Exclude<Preset, "passwordless"> | undefined;
}

function reprotect(details: Pkcs12Details, preset: Preset | undefined): Pkcs12Details {
  const chosen = preset ?? (isUnprotected(details.protection) ? "modern" : undefined);
  const protection = chosen ? PRESETS[chosen].protection : details.protection;
  return { ...details, protection: { ...protection, variantPassword: false } };
}

/** Keys that shared the old password follow it to the new one. */
export async function changeStorePassword(
  store: Keystore,
  password: string,
  { keepKeyPasswords = false, keyPasswords, preset }: PasswordChange = {},
): Promise<Keystore> {
  requireUnlocked(store);
  const pkcs12 = store.pkcs12 && reprotect(store.pkcs12, preset);
  const integrity = pkcs12 && !pkcs12.protection.mac ? "absent" : "verified";
  const changed: Keystore = { ...store, password, integrity, pkcs12 };
  if (keepKeyPasswords) return changed;

  const keys = await unlockKeys(store, keyEntries(store), keyPasswords, LIMITS.rekeyingRounds);
  // With neither a MAC nor an encrypted part, nothing else has checked the old password.
  if (
    store.integrity === "absent" &&
    !store.pkcs12?.protection.certificates &&
    keys.size === 0 &&
    keyEntries(store).length > 0
  ) {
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
  const key = await protectKey(store, await unlockKey(store, entry, from), to);
  return replaceEntry(store, entry, { ...entry, key });
}
