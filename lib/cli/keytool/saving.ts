/** Creating and changing keystore files, and writing a command's result. */
import type { Keystore } from "@/lib/keystore/model";
import type { Preset } from "@/lib/keystore/pkcs12/protection";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { keystoreWarnings } from "@/lib/keystore/warnings";
import { KeyloftError } from "@/lib/pki/error";
import { visible } from "@/lib/pki/visible-text";
import type { Invocation } from "./invocation";
import { whileLocked } from "./io/lock";
import { tell, warn } from "./io/output";
import { replaceFile } from "./io/replace-file";
import {
  adviseMigration,
  chosenFormat,
  givenPassword,
  type KeystoreFile,
  openBytes,
  openPath,
  readKeystoreBytes,
} from "./keystore-file";
import { keystorePath } from "./locations";
import { newStorePassword } from "./passwords";

/** The system properties with which keytool is told to write older or unprotected PKCS#12. */
export function chosenPreset({ properties }: Invocation): Preset {
  const isNone = (part: string): boolean =>
    properties.get(`keystore.pkcs12.${part}Algorithm`) === "NONE";
  if (isNone("certProtection") && isNone("mac")) return "passwordless";
  if (isNone("certProtection") || isNone("mac"))
    warn("A passwordless keystore needs both certProtectionAlgorithm and macAlgorithm as NONE.");
  return properties.has("keystore.pkcs12.legacy") ? "compatible" : "modern";
}

export async function openOrCreate(
  call: Invocation,
  question = "Enter keystore password:  ",
): Promise<KeystoreFile> {
  const [path, format, given] = [keystorePath(call), chosenFormat(call), givenPassword(call)];
  if (readKeystoreBytes(path)) return openPath(path, given, "required", question);
  const preset = chosenPreset(call);
  const passwordless = format === "pkcs12" && preset === "passwordless";
  const password = passwordless ? given : await newStorePassword(given, question);
  return {
    path,
    bytes: undefined,
    store: { ...createKeystore({ format, preset, password }), password },
  };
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
    const current = !now || bytes?.equals(now) ? store : await openBytes(now, store.password);
    await writeKeystore(call, path, await edit(current), done);
  });
}

/** `done` is said only once the file is on disk. */
export async function writeKeystore(
  call: Invocation,
  path: string,
  store: Keystore,
  done?: string,
): Promise<void> {
  replaceFile(path, await saveKeystore(store));
  if (done) tell(done);
  if (call.has("v")) tell(`[Storing ${visible(path)}]`);
  adviseMigration(path, store);
  for (const { code, text } of keystoreWarnings(store))
    if (code === "non-ascii-password" || code === "weak-encryption") warn(text);
}
