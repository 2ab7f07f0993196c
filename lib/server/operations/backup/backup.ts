import { existsSync } from "node:fs";
import { basename } from "node:path";
import { KeyloftError } from "@/lib/pki/base/error";
import { change } from "../../access/change";
import type { Principal } from "../../access/principal";
import { knownMigrations } from "../../base/database/migrate";
import { db } from "../../base/db";
import { loadKeyring } from "../../base/master-key";
import { runtime } from "../../base/runtime";
import { writeBackupFile } from "./archive";
import { readTable, TABLE_NAMES } from "./tables";

const SHORTEST_PASSPHRASE = 12;

/** The first record. Each one after it is `{ table, rows }`. */
export interface BackupHeader {
  readonly keyloftBackup: 1;
  /** The newest migration of the release that made it. */
  readonly migration: string;
  /** In the clear inside the encrypted file, so that a restore needs only the passphrase. */
  readonly keyring: Buffer;
}

async function* records(header: BackupHeader): AsyncIterable<object> {
  yield header;
  for (const table of TABLE_NAMES) {
    for await (const rows of readTable(table)) yield { table, rows };
  }
}

/** The authorities whose keys no backup holds. */
export async function authoritiesInTokens(): Promise<string[]> {
  const rows = await db().authority.findMany({
    where: { hardwareTokenId: { not: null } },
    select: { name: true },
    orderBy: { name: "asc" },
  });
  return rows.map(({ name }) => name);
}

/** Writes everything as it stood at one moment, while servers go on writing. */
export async function createBackup(
  principal: Principal,
  file: string,
  passphrase: string,
): Promise<void> {
  // The event comes first, as for a download: the keys do not leave without one.
  await change(principal, "backup.create", ({ note, commit }) => {
    note({ details: { file: basename(file) } });
    if (passphrase.length < SHORTEST_PASSPHRASE) {
      throw new KeyloftError(
        "invalid-input",
        `The passphrase guards every key. Use at least ${SHORTEST_PASSPHRASE} characters.`,
      );
    }
    if (existsSync(file))
      throw new KeyloftError("already-exists", `${file} exists. Choose another name.`);
    return commit(() => undefined);
  });
  const { config, database } = runtime();
  const { bytes: keyring } = await loadKeyring(config, database);
  const migration = knownMigrations(database.provider).at(-1) as string;
  await database.snapshot(() =>
    writeBackupFile(file, passphrase, records({ keyloftBackup: 1, migration, keyring })),
  );
}
