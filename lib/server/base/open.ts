import { chmodSync, mkdirSync, statSync } from "node:fs";
import { KeyloftError } from "@/lib/pki/error";
import { Database, type Driver } from "./database/database";
import { migrate } from "./database/migrate";
import type { Config } from "./environment/config";
import { createLog } from "./environment/log";
import { loadKeyring } from "./master-key";
import { type Runtime, runtime, setRuntime, type Wiring } from "./runtime";
import type { Keyring } from "./sealing/keyring";

const STICKY = 0o1000;

function makePrivateFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // A sticky folder, such as /tmp, is shared, and closing it would break other programs.
    if (statSync(folder).mode & STICKY) throw new Error("The folder is shared.");
    chmodSync(folder, 0o700);
  } catch (cause) {
    const advice = "Set KEYLOFT_DATA_DIR to a folder of its own, which this user owns.";
    throw new KeyloftError("configuration", `The data folder ${folder} cannot be used. ${advice}`, {
      cause,
    });
  }
}

async function connect({ databaseUrl, dataDir }: Config): Promise<Driver> {
  if (databaseUrl) return (await import("./database/postgresql")).connectPostgresql(databaseUrl);
  makePrivateFolder(dataDir);
  return (await import("./database/sqlite")).connectSqlite(dataDir);
}

/**
 * Connects, migrates, checks the master key, and makes the services usable in this process.
 * A restore brings its own keyring.
 */
export async function openRuntime(
  config: Config,
  wiring: Wiring,
  restored?: Keyring,
): Promise<Runtime> {
  const log = createLog(config.logLevel);
  const driver = await connect(config);
  try {
    await migrate(driver, log);
    const database = new Database(driver);
    const opened = {
      config,
      database,
      log,
      wiring,
      cache: new Map(),
      keyring: restored ?? (await loadKeyring(config, database)),
    };
    setRuntime(opened);
    return opened;
  } catch (error) {
    await driver.client.$disconnect();
    throw error;
  }
}

export async function closeRuntime(): Promise<void> {
  await runtime().database.close();
  setRuntime(undefined);
}
