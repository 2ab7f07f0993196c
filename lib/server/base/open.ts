import type { Logger } from "pino";
import { prepareDataFolder } from "./data-folder";
import { Database, type Driver } from "./database/database";
import { migrate } from "./database/migrate";
import type { Config } from "./environment/config";
import { createLog } from "./environment/log";
import { loadKeyring } from "./master-key";
import { type Runtime, runtime, setRuntime, type Wiring } from "./runtime";
import type { Keyring } from "./sealing/keyring";

async function connect(config: Config, log: Logger): Promise<Driver> {
  const { databaseUrl, databasePoolSize, dataDir } = config;
  if (databaseUrl) {
    const { connectPostgresql } = await import("./database/postgresql");
    return connectPostgresql(databaseUrl, { poolSize: databasePoolSize, log });
  }
  prepareDataFolder(dataDir);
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
  const driver = await connect(config, log);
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
