/** Opening the keystore that a command line names. */
import { existsSync } from "node:fs";
import { closedPartCount, integrityWeakness } from "@/lib/keystore/codecs";
import {
  DEFAULT_FORMAT,
  findFormat,
  FORMATS,
  type KeystoreFormat,
  listFormats,
} from "@/lib/keystore/core/formats";
import { type Entry, findEntry, type Keystore } from "@/lib/keystore/core/model";
import { findKeystoreFile, openKeystore } from "@/lib/keystore/open";
import { isKeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { readFile } from "../io/files";
import { printMessage, warn } from "../io/output";
import { askPassword } from "../io/prompts";
import type { Invocation } from "./invocation";
import { keystorePath } from "./locations";

export interface KeystoreFile {
  readonly path: string;
  /** As they were read. Undefined for a keystore that is yet to be written. */
  readonly bytes: Buffer | undefined;
  readonly store: Keystore;
}

export function formatNamed(type: string): KeystoreFormat {
  const format = findFormat(type);
  if (format) return format;
  throw keytoolError(
    `${type} not found. Keyloft works on ${listFormats("javaName")} files, and on PKCS11 tokens. Other Java providers do not apply.`,
    "java.security.KeyStoreException",
  );
}

/** The type for a new keystore. That of an existing one comes from its content. */
export function chosenFormat(call: Invocation): KeystoreFormat {
  const type = call.get("storetype");
  return type === undefined ? DEFAULT_FORMAT : formatNamed(type);
}

export function storePasswordOption(call: Invocation): string | undefined {
  return call.get("storepass");
}

/** Undefined when there is no such file. */
export function readKeystoreBytes(path: string): Buffer | undefined {
  if (path === "NONE")
    throw keytoolError("NONE names a token, and needs -storetype PKCS11. Otherwise, name a file.");
  if (!existsSync(path)) return undefined;
  const bytes = readFile(path);
  if (bytes.length === 0) throw keytoolError(`Keystore file exists, but is empty: ${path}`);
  return bytes;
}

export async function openKeystoreBytes(
  bytes: Buffer,
  password: string | undefined,
): Promise<Keystore> {
  try {
    return await openKeystore(bytes, password);
  } catch (error) {
    if (!isKeyloftError(error, "wrong-password")) throw error;
    throw keytoolError(
      FORMATS[findKeystoreFile(bytes).format].javaWrongPassword,
      "java.io.IOException",
    );
  }
}

/**
 * `optional`: it is asked for, and may be left out. `if-needed`: it is asked for only when
 * certificates are encrypted with it.
 */
type PasswordNeed = "required" | "optional" | "if-needed";

export async function openKeystoreAt(
  path: string,
  password: string | undefined,
  need: PasswordNeed,
  question = "Enter keystore password:  ",
): Promise<KeystoreFile> {
  const bytes = readKeystoreBytes(path);
  if (!bytes) throw keytoolError(`Keystore file does not exist: ${path}`);
  findKeystoreFile(bytes, warn);
  const store = await openKeystoreBytes(bytes, password);
  const readable = closedPartCount(store) === 0;
  if (password !== undefined || store.integrity === "absent" || (need === "if-needed" && readable))
    return { path, bytes, store };
  const typed = await askPassword(question);
  if (typed !== undefined) return { path, bytes, store: await openKeystoreBytes(bytes, typed) };
  const usableWithout = need === "optional" && !FORMATS[store.format].whollyEncrypted;
  if (store.integrity === "unchecked" && !usableWithout)
    throw keytoolError("Must specify keystore password");
  return { path, bytes, store };
}

export function openNamedKeystore(call: Invocation, need: PasswordNeed): Promise<KeystoreFile> {
  chosenFormat(call);
  return openKeystoreAt(keystorePath(call), storePasswordOption(call), need);
}

export function adviseMigration(path: string, store: Keystore): void {
  const { format, entries } = store;
  const weakness = integrityWeakness(store);
  if (weakness) warn(weakness);
  if (!FORMATS[format].legacy || entries.every(({ kind }) => kind === "certificate")) return;
  const name = visible(path);
  warn(
    `The ${FORMATS[format].javaName} keystore uses a proprietary format. It is recommended to migrate to PKCS12 which is an industry standard format using "keytool -importkeystore -srckeystore ${name} -destkeystore ${name} -deststoretype pkcs12".`,
  );
}

export function warnIfIntegrityUnchecked({ integrity }: Keystore): void {
  if (integrity !== "unchecked") return;
  printMessage(`
*****************  WARNING WARNING WARNING  *****************
* The integrity of the information stored in your keystore  *
* has NOT been verified!  In order to verify its integrity, *
* you must provide your keystore password.                  *
*****************  WARNING WARNING WARNING  *****************
`);
}

/** A PKCS#12 certificate that is neither trusted nor in a chain does not exist for Java. */
export function isVisibleToJava(entry: Entry): boolean {
  return entry.kind !== "certificate" || entry.trusted;
}

/** Warns of the others. */
export function entriesVisibleToJava({ entries }: Keystore): Entry[] {
  const seen = entries.filter(isVisibleToJava);
  if (seen.length < entries.length) {
    warn(
      `Certificates left out, because Java sees only those that are trusted or in a chain: ${entries.length - seen.length}. "keyloft inspect" shows them.`,
    );
  }
  return seen;
}

export function trustedFingerprints({ entries }: Keystore): Set<string> {
  return new Set(
    entries.flatMap((one) =>
      one.kind === "certificate" && one.trusted ? [fingerprint(one.certificate)] : [],
    ),
  );
}

export function entryNamed(store: Keystore, alias: string): Entry {
  const entry = findEntry(store, alias);
  if (entry && isVisibleToJava(entry)) return entry;
  throw keytoolError(`Alias ${inAngleBrackets(alias)} does not exist`);
}
