import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Client, Database } from "./database/database";
import { toBuffer, toBytes } from "./db";
import type { Config } from "./environment/config";
import { Keyring } from "./sealing/keyring";
import { renameDurably, writePrivateFile } from "./sealing/private-file";
import { KEY_BYTES, seal, unseal } from "./sealing/seal";

const PURPOSE = "keyring";

function masterKeyError(message: string): KeyloftError {
  return new KeyloftError("configuration", message);
}

function decodeKey(text: string, source: string): Buffer {
  const trimmed = text.trim();
  if (!/^[\w+/-]{43}=?$/.test(trimmed)) {
    throw masterKeyError(
      `${source} must hold 32 bytes in base64. Make a key with: openssl rand -base64 32`,
    );
  }
  return Buffer.from(trimmed, "base64");
}

export function readKeyFile(file: string): Buffer {
  let text: string;
  try {
    text = readFileSync(file, "utf8");
  } catch (cause) {
    throw masterKeyError(
      `The master key file ${file} cannot be read (${(cause as { code?: string }).code}).`,
    );
  }
  return decodeKey(text, file);
}

export function generateKeyFile(file: string): Buffer {
  const key = randomBytes(KEY_BYTES);
  writePrivateFile(file, `${key.toString("base64")}\n`);
  return key;
}

/** The key file that Keyloft looks after, or undefined when the operator supplies the key. */
export function managedKeyFile(config: Config): string | undefined {
  return config.masterKey || config.masterKeyFile ? undefined : join(config.dataDir, "master.key");
}

/** Where a rotation keeps the new key until the database has taken it. */
export function pendingKeyFile(file: string): string {
  return `${file}.next`;
}

/** The configured master key. Only on the very first start may one be made. */
export function readMasterKey(config: Config, firstStart = false): Buffer {
  if (config.masterKey && config.masterKeyFile) {
    throw masterKeyError("Set KEYLOFT_MASTER_KEY or KEYLOFT_MASTER_KEY_FILE, not both.");
  }
  if (config.masterKey) return decodeKey(config.masterKey, "KEYLOFT_MASTER_KEY");
  if (config.masterKeyFile) return readKeyFile(config.masterKeyFile);
  if (config.databaseUrl) {
    throw masterKeyError(
      "Instances on PostgreSQL share one master key. Set KEYLOFT_MASTER_KEY or " +
        "KEYLOFT_MASTER_KEY_FILE. For a new database, make a key with: openssl rand -base64 32",
    );
  }
  const file = managedKeyFile(config) as string;
  if (existsSync(file)) return readKeyFile(file);
  if (firstStart) return generateKeyFile(file);
  throw masterKeyError(
    `The master key ${file} is missing, and the stored data cannot be read without it. Put it ` +
      "back, set KEYLOFT_MASTER_KEY, or restore a backup into an empty folder.",
  );
}

export async function storeKeyring(
  client: Client,
  keyring: Keyring,
  masterKey: Buffer,
): Promise<void> {
  const sealed = toBytes(seal(masterKey, keyring.bytes, PURPOSE));
  await client.keyring.upsert({ where: { id: 1 }, create: { id: 1, sealed }, update: { sealed } });
}

/** Completes a rotation that was interrupted after the database took the new key. */
function finishRotation(config: Config, sealed: Buffer): Buffer | undefined {
  const file = managedKeyFile(config);
  if (!file || !existsSync(pendingKeyFile(file))) return undefined;
  const bytes = unseal(readKeyFile(pendingKeyFile(file)), sealed, PURPOSE);
  if (bytes) renameDurably(pendingKeyFile(file), file);
  return bytes;
}

export function loadKeyring(config: Config, database: Database): Promise<Keyring> {
  return database.transaction(async () => {
    const row = await database.client.keyring.findUnique({ where: { id: 1 } });
    const masterKey = readMasterKey(config, !row);
    if (!row) {
      const keyring = Keyring.generate();
      await storeKeyring(database.client, keyring, masterKey);
      return keyring;
    }
    const sealed = toBuffer(row.sealed);
    const bytes = unseal(masterKey, sealed, PURPOSE) ?? finishRotation(config, sealed);
    if (bytes) return Keyring.from(bytes);
    throw masterKeyError(
      "This master key is not the one that the stored data is sealed under. Nothing was changed. " +
        "Start with the right key, or restore a backup into an empty folder.",
    );
  });
}
