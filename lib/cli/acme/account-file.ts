/** The account key's file. */
import { statSync } from "node:fs";
import { dirname, join } from "node:path";
import { type AccountKey, generateAccountKey, loadAccountKey } from "@/lib/peer/acme/account-key";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { toPem } from "@/lib/pki/base/pem";
import { readPrivateKey } from "@/lib/pki/input/read";
import { writePrivateFile } from "@/lib/server/base/sealing/private-file";
import { readIfPresent, withFile } from "../host/host-files";
import { whileLocked } from "../keytool/io/lock";

/** Keystores in one folder share an account at each directory. No home folder is needed. */
export function defaultAccountFile(keystore: string, directory: URL): string {
  const host = directory.hostname.replace(/[^\w.-]/g, "").slice(0, 100);
  const digest = fingerprint(Buffer.from(directory.href)).slice(0, 8);
  return join(dirname(keystore), `.keyloft-acme-${host}-${digest}.key`);
}

/** Makes the key if there is none. It is on disk before any server hears of it. */
export async function accountKeyIn(
  path: string,
  warn: (line: string) => void,
): Promise<AccountKey> {
  if (!readIfPresent(path)) {
    await whileLocked(path, async () => {
      const pem = toPem("PRIVATE KEY", await generateAccountKey());
      if (!readIfPresent(path)) withFile("write", path, () => writePrivateFile(path, pem));
    });
  }
  if (process.platform !== "win32" && statSync(path).mode & 0o007)
    warn(`Other users can reach the account key ${path}. Run chmod 600 on it.`);
  try {
    return await loadAccountKey(await readPrivateKey(readIfPresent(path) ?? ""));
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    throw new KeyloftError(error.code, `The account key ${path} cannot be used. ${error.message}`);
  }
}
