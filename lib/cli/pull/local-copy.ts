/** Which keystore file a host has, and putting another in its place. */
import { rmSync, writeFileSync } from "node:fs";
import type { Keystore } from "@/lib/keystore/core/model";
import { findKeystoreFile, openKeystore } from "@/lib/keystore/open";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { companionPath, readIfPresent, withFile } from "../host/host-files";
import type { Install } from "../host/install";
import type { PemOptions, PullOptions } from "./options";
import { pemFiles } from "./pem-files";

/**
 * PEM files do not tell which keystore they were made from, so a note beside them does: its hash,
 * then this digest, which no longer fits once a file is edited or lost, or another key is asked for.
 */
function digestOfPem({ alias }: PemOptions, contents: (Buffer | undefined)[]): string {
  return fingerprint(Buffer.from(JSON.stringify([alias, ...contents.map(String)])));
}

/** The SHA-256 of the keystore that this host's files are, or were made from. */
export function heldKeystoreHash({ out, pem }: PullOptions): string | undefined {
  if (!pem) {
    const bytes = readIfPresent(out);
    return bytes && fingerprint(bytes);
  }
  const note = readIfPresent(companionPath(out, "source"))?.toString() ?? "";
  const [, source, digest] = /^([0-9a-f]{64}) (\w+)$/m.exec(note) ?? [];
  const paths = pem.keyOut === undefined ? [out] : [out, pem.keyOut];
  return digest === digestOfPem(pem, paths.map(readIfPresent)) ? source : undefined;
}

async function openWithPassword(bytes: Buffer, password: string | undefined): Promise<Keystore> {
  try {
    const store = await openKeystore(bytes, password);
    if (store.integrity !== "unchecked") return store;
  } catch (error) {
    if (!isKeyloftError(error, "wrong-password") && !isKeyloftError(error, "password-required"))
      throw error;
  }
  throw password === undefined
    ? new KeyloftError("password-required", "Set KEYLOFT_STOREPASS to the keystore's password.")
    : new KeyloftError(
        "wrong-password",
        "KEYLOFT_STOREPASS does not open the keystore, so nothing was changed. Has its password been changed?",
      );
}

/** Says whether any file changed. */
export async function installKeystore(
  { out, pem, password }: PullOptions,
  bytes: Buffer,
  install: Install,
): Promise<boolean> {
  if (!pem) {
    // A file that the server could not open would take it down at its next start.
    if (password === undefined) findKeystoreFile(bytes);
    else await openWithPassword(bytes, password);
    return install([{ path: out, content: bytes }]);
  }
  const files = await pemFiles(await openWithPassword(bytes, password), out, pem);
  const changed = await install(files);
  const note = companionPath(out, "source");
  const contents = files.map(({ content }) => content);
  const text = `${fingerprint(bytes)} ${digestOfPem(pem, contents)}\n`;
  withFile("write", note, () => {
    rmSync(note, { force: true });
    writeFileSync(note, text, { mode: 0o600, flag: "wx" });
  });
  return changed;
}
