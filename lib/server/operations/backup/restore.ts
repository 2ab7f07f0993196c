import { basename } from "node:path";
import { KeyloftError } from "@/lib/pki/base/error";
import { appendEvent } from "../../access/audit-chain";
import { COMMAND_LINE } from "../../access/principal";
import { knownMigrations } from "../../base/database/migrate";
import { db, transaction } from "../../base/db";
import type { Config } from "../../base/environment/config";
import { publicError } from "../../base/failure";
import { readMasterKey, storeKeyring } from "../../base/master-key";
import { closeRuntime, openRuntime } from "../../base/open";
import type { Wiring } from "../../base/runtime";
import { Keyring } from "../../base/sealing/keyring";
import { readBackupFile } from "./archive";
import type { BackupHeader } from "./backup";
import { type Row, type TableName, writeRows } from "./tables";

function checkHeader(file: string, record: unknown): BackupHeader {
  const header = record as Partial<BackupHeader> | undefined;
  if (!header?.keyloftBackup)
    throw new KeyloftError("unrecognised", `${file} is not a Keyloft backup.`);
  if (header.keyloftBackup !== 1 || !knownMigrations("sqlite").includes(header.migration ?? "")) {
    throw new KeyloftError(
      "unsupported",
      "A newer Keyloft made this backup. Restore it with that release.",
    );
  }
  return header as BackupHeader;
}

/**
 * Fills a new database of either kind, all at once or not at all, under this machine's master key.
 * It does not go through `change`, which would record a failure in a history that is not ours.
 */
export async function restoreBackup(
  config: Config,
  file: string,
  passphrase: string,
  wiring: Wiring,
): Promise<void> {
  const archive = readBackupFile(file, passphrase);
  const keyring = Keyring.from(checkHeader(file, (await archive.next()).value).keyring);
  await openRuntime(config, wiring, keyring);
  try {
    await transaction(async (tx) => {
      // Any server that has started here has made a keyring, and would go on writing with it.
      if ((await db().keyring.count()) > 0) {
        const place = config.databaseUrl
          ? "a new, empty database"
          : "an empty folder (KEYLOFT_DATA_DIR)";
        throw new KeyloftError(
          "conflict",
          `Keyloft has already been started here. Restore into ${place}.`,
        );
      }
      await storeKeyring(tx, keyring, readMasterKey(config, true));
      for await (const record of archive) {
        const { table, rows } = record as { table: TableName | "SearchTerm"; rows: Row[] };
        // That was the search index up to release 0.3.0.
        if (table !== "SearchTerm") await writeRows(tx, table, rows);
      }

      appendEvent(tx, COMMAND_LINE, "backup.restore", "succeeded", {
        details: { file: basename(file) },
      });
    });
  } catch (error) {
    throw publicError(error);
  } finally {
    await archive.return(undefined);
    await closeRuntime();
  }
}
