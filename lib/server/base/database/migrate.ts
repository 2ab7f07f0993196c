import { createHash, randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Logger } from "pino";
import { KeyloftError } from "@/lib/pki/base/error";
import { packageRoot } from "../environment/config";
import type { Driver, Provider } from "./database";

// The table that `prisma migrate` keeps, so that Prisma's own tools agree on what has been applied.
const HISTORY_TABLE = `CREATE TABLE IF NOT EXISTS "_prisma_migrations" (
  "id" VARCHAR(36) PRIMARY KEY NOT NULL,
  "checksum" VARCHAR(64) NOT NULL,
  "finished_at" TIMESTAMPTZ,
  "migration_name" VARCHAR(255) NOT NULL,
  "logs" TEXT,
  "rolled_back_at" TIMESTAMPTZ,
  "started_at" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
  "applied_steps_count" INTEGER NOT NULL DEFAULT 0
)`;

function migrationsFolder(provider: Provider): string {
  return join(packageRoot(), "prisma/migrations", provider);
}

/** Oldest first. Both providers have the same names. */
export function knownMigrations(provider: Provider, folder = migrationsFolder(provider)): string[] {
  return readdirSync(folder)
    .filter((name) => /^\d+_\w+$/.test(name))
    .sort();
}

/** Applies the committed SQL, all of it or none, once however many instances start together. */
export async function migrate(
  driver: Driver,
  log: Logger,
  folder = migrationsFolder(driver.provider),
): Promise<void> {
  const known = knownMigrations(driver.provider, folder);
  await driver.migrating(async (connection) => {
    await connection.script(HISTORY_TABLE);
    const history = await connection.rows<{ name: string }>(
      `SELECT migration_name AS name FROM "_prisma_migrations"`,
    );
    const applied = history.map(({ name }) => name);
    const newer = applied.find((name) => !known.includes(name));
    if (newer) {
      throw new KeyloftError(
        "configuration",
        `This database was written by a newer Keyloft (migration ${newer}). ` +
          "Run that release, or restore a backup made before the upgrade.",
      );
    }
    const pending = known.filter((name) => !applied.includes(name));
    if (pending.length > 0 && applied.length > 0) {
      const copy = await connection.copy(`before-${pending[0]}`);
      log.info({ pending, copy }, "Migrating the database");
    }
    for (const name of pending) {
      const sql = readFileSync(join(folder, name, "migration.sql"), "utf8");
      const checksum = createHash("sha256").update(sql).digest("hex");
      await connection.script(sql);
      await connection.script(
        `INSERT INTO "_prisma_migrations" (id, checksum, migration_name, finished_at, applied_steps_count)
         VALUES ('${randomUUID()}', '${checksum}', '${name}', CURRENT_TIMESTAMP, 1)`,
      );
    }
  });
}
