/** Creating and changing keystore files, and writing a command's result. */
import { CODECS, passwordCovers } from "@/lib/keystore/codecs";
import type { JavaProperties } from "@/lib/keystore/core/codec";
import { findPreset, FORMATS, type KeystoreFormat } from "@/lib/keystore/core/formats";
import type { Keystore } from "@/lib/keystore/core/model";
import { javaWarnings } from "@/lib/keystore/java-warnings";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { keystoreWarnings } from "@/lib/keystore/warnings";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { whileLocked } from "../io/lock";
import { printMessage, warn } from "../io/output";
import { replaceFile } from "../io/replace-file";
import type { Invocation } from "./invocation";
import {
  adviseMigration,
  chosenFormat,
  type KeystoreFile,
  openKeystoreAt,
  openKeystoreBytes,
  readKeystoreBytes,
  storePasswordOption,
} from "./keystore-file";
import { keystorePath } from "./locations";
import { newStorePassword } from "./passwords";

/** Obeys the `-J-D` properties that tell keytool how to protect what it writes. */
export function applyJavaProperties(
  store: Keystore,
  properties: JavaProperties,
  isNew: boolean,
): Keystore {
  return CODECS[store.format].withJavaProperties?.(store, properties, isNew) ?? store;
}

export function newKeystore(call: Invocation, format: KeystoreFormat, password: string): Keystore {
  const preset = findPreset(call.get("storetype"));
  return applyJavaProperties(createKeystore({ format, password, preset }), call.properties, true);
}

export async function openOrCreate(
  call: Invocation,
  question = "Enter keystore password:  ",
): Promise<KeystoreFile> {
  const [path, format, given] = [keystorePath(call), chosenFormat(call), storePasswordOption(call)];
  if (readKeystoreBytes(path)) return openKeystoreAt(path, given, "required", question);
  const empty = newKeystore(call, format, "");
  const password =
    passwordCovers(empty) === "file" ? await newStorePassword(given, question) : given;
  return { path, bytes: undefined, store: { ...empty, password } };
}

export function changedMeanwhile(path: string): KeyloftError {
  return new KeyloftError("conflict", `${path} changed while this command ran. Run it again.`);
}

/**
 * Saves an edit. Prompts and slow work come before this, outside the lock, so `edit` is given the
 * keystore as it is now: another command may have changed it since it was opened.
 */
export async function saveEdit(
  call: Invocation,
  { path, bytes, store }: KeystoreFile,
  edit: (current: Keystore) => Keystore | Promise<Keystore>,
  done?: string,
): Promise<void> {
  await whileLocked(path, async () => {
    const now = readKeystoreBytes(path);
    if (bytes && !now) throw changedMeanwhile(path);
    const current =
      !now || bytes?.equals(now) ? store : await openKeystoreBytes(now, store.password);
    if (call.has("storetype") && chosenFormat(call) !== current.format) {
      warn(
        `${visible(path)} stays a ${FORMATS[current.format].javaName} keystore: a type applies only to a new file. -convert writes a copy of another type.`,
      );
    }
    const edited = await edit(applyJavaProperties(current, call.properties, false));
    await writeKeystore(call, path, edited, { done, before: current });
  });
}

/** `done` is said only once the file is on disk. */
export async function writeKeystore(
  call: Invocation,
  path: string,
  store: Keystore,
  { done, before }: { done?: string | undefined; before?: Keystore } = {},
): Promise<void> {
  replaceFile(path, await saveKeystore(store));
  if (done) printMessage(done);
  if (call.has("v")) printMessage(`[Storing ${visible(path)}]`);
  adviseMigration(path, store);
  for (const text of javaWarnings(store, before)) warn(text);
  for (const { code, text } of keystoreWarnings(store))
    if (code === "non-ascii-password" || code === "weak-encryption") warn(text);
}
