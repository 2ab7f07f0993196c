/** Choosing new passwords and finding the ones that keys are under, with keytool's dialogue. */
import { FORMATS } from "@/lib/keystore/core/formats";
import type { KeyEntry, Keystore, PrivateKeyEntry } from "@/lib/keystore/core/model";
import { openKey, type PlainKey, requireKindOfEntry } from "@/lib/keystore/stored-key";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { printMessage } from "../io/output";
import { askPassword } from "../io/prompts";
import type { Invocation } from "./invocation";
import { entryNamed } from "./keystore-file";
import type { OptionName } from "./options";

const MIN_LENGTH = 6;
const TRIES = 3;

interface PasswordQuestion {
  /** What messages call it. */
  readonly noun: "Keystore password" | "Key password" | "New password";
  readonly question: string;
  readonly again?: string;
  /** What an empty answer means. */
  readonly fallback?: string | undefined;
  /** The password that it replaces. */
  readonly old?: string | undefined;
}

export async function choosePassword(
  given: string | undefined,
  choice: PasswordQuestion,
): Promise<string> {
  const { noun, question, again = "Re-enter new password: ", fallback, old } = choice;
  if (given !== undefined) {
    if (given.length >= MIN_LENGTH) return given;
    throw keytoolError(`${noun} must be at least ${MIN_LENGTH} characters`);
  }
  for (let tries = 0; tries < TRIES; tries++) {
    const typed = await askPassword(question);
    if (typed === undefined && fallback !== undefined) return fallback;
    if (typed === undefined || typed.length < MIN_LENGTH) {
      const subject = noun === "New password" ? "Password" : noun;
      printMessage(`${subject} is too short - must be at least ${MIN_LENGTH} characters`);
    } else if (typed === old) printMessage("Passwords must differ");
    else if (typed === (await askPassword(again))) return typed;
    else printMessage("They don't match. Try again");
  }
  throw keytoolError("Too many failures - try later");
}

export function newStorePassword(given: string | undefined, question: string): Promise<string> {
  return choosePassword(given, { noun: "Keystore password", question });
}

/** Says so when `option` would give a PKCS#12 key a password that Java's tools could not use. */
export function ignoreKeyPassword(call: Invocation, option: OptionName, store: Keystore): void {
  if (!call.has(option) || call.get(option) === store.password) return;
  printMessage(
    `Warning:  Different store and key passwords not supported for ${FORMATS[store.format].javaName} KeyStores. Ignoring user-specified -${option} value.`,
  );
}

/**
 * Checks `-keypass` at once. The function returned gives a new key's password, asking if need be:
 * keytool asks last, and scripts pipe their answers in its order.
 */
export async function planKeyPassword(
  call: Invocation,
  store: Keystore,
): Promise<() => Promise<string | undefined>> {
  const given = call.get("keypass");
  if (!FORMATS[store.format].ownKeyPasswords && store.password !== undefined) {
    ignoreKeyPassword(call, "keypass", store);
    return async () => undefined;
  }
  const choose = (): Promise<string> =>
    choosePassword(given, {
      noun: "Key password",
      question: `Enter key password for ${inAngleBrackets(call.alias)}\n\t(RETURN if same as keystore password):  `,
      fallback: store.password,
    });
  if (given !== undefined) await choose();
  return choose;
}

export interface RecoveredKey {
  readonly key: PlainKey;
  readonly password: string;
}

/** Tries the option's password, or else the keystore's and then one that is asked for. */
export async function recoverKey(
  call: Invocation,
  store: Keystore,
  entry: KeyEntry,
  option: OptionName = "keypass",
): Promise<RecoveredKey> {
  const given = call.get(option);
  const attempt = async (password = ""): Promise<RecoveredKey | undefined> => {
    const key = await openKey(entry, password);
    return key && { key, password };
  };
  if (given === undefined || !FORMATS[store.format].ownKeyPasswords) {
    const shared = await attempt(store.password);
    if (shared) {
      ignoreKeyPassword(call, option, store);
      return shared;
    }
  }
  const own = await attempt(
    given ?? (await askPassword(`Enter key password for ${inAngleBrackets(entry.alias)}`)),
  );
  if (own) return own;
  throw keytoolError("Cannot recover key", "java.security.UnrecoverableKeyException");
}

export async function recoverPrivateKey(
  call: Invocation,
  store: Keystore,
  entry: PrivateKeyEntry,
  option?: OptionName,
): Promise<Buffer> {
  return requireKindOfEntry(entry, (await recoverKey(call, store, entry, option)).key) as Buffer;
}

export function keyNamed(store: Keystore, alias: string): KeyEntry {
  const entry = entryNamed(store, alias);
  if (entry.kind === "certificate")
    throw keytoolError(`Alias ${inAngleBrackets(alias)} has no key`);
  return entry;
}
