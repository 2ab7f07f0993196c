/** Opening a stored keystore, and the keys in it, for someone who knows the password. */
import type { z } from "zod";
import { passwordCovers } from "@/lib/keystore/codecs";
import { wrongPassword } from "@/lib/keystore/core/integrity";
import {
  type Entry,
  keyEntries,
  type KeyEntry,
  type Keystore,
  requireKind,
} from "@/lib/keystore/core/model";
import { keyDigest } from "@/lib/keystore/diff";
import { type KeyPasswords, unlockKey, unlockKeys } from "@/lib/keystore/entry-keys";
import { openKeystore } from "@/lib/keystore/open";
import { type PlainKey, requireKindOfEntry } from "@/lib/keystore/stored-key";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { limitGuesses } from "../access/accounts/guess-limit";
import { change } from "../access/change";
import { ownerIdOf, type Principal } from "../access/principal";
import { findKeystore, keystoreObject, type KeystoreRecord } from "./access";
import { entryShownAs } from "./aliases";
import { entryInput, keystoreInput, type KeystoreTarget } from "./inputs";
import {
  forgetPasswords,
  recallPasswords,
  rememberPasswords,
  touchPasswords,
  type UnlockPasswords,
} from "./passwords";
import { prepareReindex, staleRevisionError } from "./revisions";
import { readRevisionFile } from "./revision-file";

export interface OpenKeystore {
  readonly record: KeystoreRecord;
  readonly store: Keystore;
  /** Of the keys that this sign-in has unlocked one by one. */
  readonly keyPasswords: KeyPasswords;
  readonly passwords: UnlockPasswords;
}

const GUESSES = 10;

function limitedGuess<T>(principal: Principal, id: string, attempt: () => Promise<T>): Promise<T> {
  return limitGuesses({ [`keystore ${id} ${ownerIdOf(principal)}`]: GUESSES }, attempt);
}

/** Like `openKeystore`. A file without a MAC opens with any password, so this tries it on the keys. */
export async function openWithCheckedPassword(
  bytes: Buffer,
  password: string | undefined,
): Promise<Keystore> {
  const store = await openKeystore(bytes, password);
  const covered = passwordCovers(store);
  if (covered === "file") return store;
  if (covered === "nothing") return { ...store, password: undefined };
  const encrypted = keyEntries(store).filter(({ key }) => key.form !== "plain");
  if (password !== undefined && (await unlockKeys(store, encrypted)).size === 0)
    throw wrongPassword();
  return store;
}

function lockedError({ name }: KeystoreRecord): KeyloftError {
  return new KeyloftError(
    "keystore-locked",
    `The keystore "${name}" is locked. Unlock it with its password.`,
  );
}

/**
 * Opens the newest revision with the password in `target`, or else with the principal's unlock. For a
 * managed keystore, `kept` stands in for the unlock, and does not count as a guess.
 */
export async function openStoredKeystore(
  principal: Principal,
  { id, revision, password }: KeystoreTarget,
  kept?: string,
): Promise<OpenKeystore> {
  const record = await findKeystore(principal, id, "keystore.unlock");
  if (revision !== undefined && revision !== record.revision) throw await staleRevisionError(id);
  const recalled = await recallPasswords(principal, id);
  const bytes = await readRevisionFile(id, record.revision);

  const known = kept ?? recalled?.store;
  let store: Keystore;
  if (!record.needsPassword) store = await openWithCheckedPassword(bytes, "");
  else if (password !== undefined) {
    store = await inField("password", () =>
      limitedGuess(principal, id, () => openWithCheckedPassword(bytes, password)),
    );
  } else if (known === undefined) throw lockedError(record);
  else {
    store = await openKeystore(bytes, known).catch((error: unknown) => {
      throw isKeyloftError(error, "wrong-password") ? lockedError(record) : error;
    });
  }
  if (recalled) await touchPasswords(principal, id);

  const keys = recalled?.keys ?? {};
  const keyPasswords = new Map<string, string>();
  for (const entry of Object.keys(keys).length > 0 ? keyEntries(store) : []) {
    const given = keys[keyDigest(entry) ?? ""];
    if (given !== undefined) keyPasswords.set(entry.alias, given);
  }
  return { record, store, keyPasswords, passwords: { store: store.password, keys } };
}

/** Opens a key with `keyPassword`, else with one given earlier in this sign-in, else with the keystore's. */
export function openEntryKeyOfAnyKind(
  principal: Principal,
  opened: OpenKeystore,
  entry: KeyEntry,
  keyPassword?: string,
): Promise<PlainKey> {
  const attempt = (): Promise<PlainKey> =>
    unlockKey(opened.store, entry, keyPassword ?? opened.keyPasswords.get(entry.alias));
  return keyPassword === undefined ? attempt() : limitedGuess(principal, opened.record.id, attempt);
}

/** The same, for a caller that uses it as the private or secret key that its entry suggests. */
export async function openEntryKey(
  principal: Principal,
  opened: OpenKeystore,
  entry: KeyEntry,
  keyPassword?: string,
): Promise<PlainKey> {
  return requireKindOfEntry(
    entry,
    await openEntryKeyOfAnyKind(principal, opened, entry, keyPassword),
  );
}

export function withKeyPassword(
  passwords: UnlockPasswords,
  entry: Entry,
  keyPassword: string,
): UnlockPasswords {
  return { ...passwords, keys: { ...passwords.keys, [keyDigest(entry) ?? ""]: keyPassword } };
}

export function unlockKeystore(
  principal: Principal,
  { id, password = "" }: z.output<typeof keystoreInput>,
): Promise<void> {
  return change(principal, "keystore.unlock", async ({ note, commit }) => {
    note({ object: keystoreObject(await findKeystore(principal, id, "keystore.unlock")) });
    const { record, store, passwords } = await openStoredKeystore(principal, { id, password });
    const reindex = await prepareReindex(principal, record, store);
    return commit(async (tx) => {
      await rememberPasswords(tx, principal, id, passwords);
      await reindex?.(tx);
    });
  });
}

export function unlockEntryKey(
  principal: Principal,
  input: z.output<typeof entryInput>,
): Promise<void> {
  return change(principal, "key.unlock", async ({ note, commit }) => {
    const { id, alias, password, keyPassword = "" } = input;
    note({
      object: keystoreObject(await findKeystore(principal, id, "key.unlock")),
      details: { alias },
    });
    const opened = await openStoredKeystore(principal, { id, password });
    const entry = requireKind(
      opened.store,
      entryShownAs(opened.store, alias).alias,
      "private-key",
      "secret-key",
    );
    await openEntryKeyOfAnyKind(principal, opened, entry, keyPassword);
    return commit((tx) =>
      rememberPasswords(tx, principal, id, withKeyPassword(opened.passwords, entry, keyPassword)),
    );
  });
}

export function lockKeystore(
  principal: Principal,
  { id }: z.output<typeof keystoreInput>,
): Promise<void> {
  return change(principal, "keystore.lock", async ({ note, commit }) => {
    note({ object: keystoreObject(await findKeystore(principal, id, "keystore.lock")) });
    return commit((tx) => forgetPasswords(tx, principal, id));
  });
}
