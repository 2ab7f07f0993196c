import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { SNAPSHOT, sqlSince } from "@/scripts/migration.mjs";
import { PROVIDERS } from "@/scripts/schema.mjs";
import { freshSettings, POSTGRESQL } from "@/testing/database";
import { scratchFolder } from "@/testing/tools";
import { createLog } from "../environment/log";
import { knownMigrations, migrate } from "./migrate";
import { connectPostgresql } from "./postgresql";
import { connectSqlite } from "./sqlite";

const log = createLog("silent");

async function freshDriver(folder = scratchFolder()) {
  return POSTGRESQL
    ? connectPostgresql((await freshSettings()).DATABASE_URL)
    : connectSqlite(folder);
}

/** This release's migrations, and one more. */
function nextRelease(provider: string, sql: string) {
  const folder = scratchFolder();
  cpSync(`prisma/migrations/${provider}`, folder, { recursive: true });
  mkdirSync(join(folder, "9999_next"));
  writeFileSync(join(folder, "9999_next/migration.sql"), sql);
  return folder;
}

async function rows(driver, sql: string) {
  let found;
  await driver.migrating(async (connection) => void (found = await connection.rows(sql)));
  return found;
}

describe("the models and the migrations have not drifted", () => {
  test.each(PROVIDERS)("no change to the models lacks a migration for %s", async (provider) => {
    expect(await sqlSince(readFileSync(SNAPSHOT, "utf8"), provider)).toBe("");
  });

  test("both providers have the same migrations", () => {
    expect(knownMigrations("postgresql")).toEqual(knownMigrations("sqlite"));
  });

  test("the migrations build the columns and indexes that the models describe", async () => {
    const shape = POSTGRESQL
      ? `SELECT table_name AS owner, concat_ws(' ', column_name, data_type, is_nullable, column_default) AS part
         FROM information_schema.columns WHERE table_schema = 'public'
         UNION SELECT tablename, indexdef FROM pg_indexes WHERE schemaname = 'public'`
      : `SELECT m.name AS owner, concat_ws(' ', c.name, c.type, c."notnull", c.dflt_value, c.pk) AS part
         FROM sqlite_master m, pragma_table_info(m.name) c UNION SELECT tbl_name, sql FROM sqlite_master WHERE type = 'index'`;
    const [migrated, modelled] = [await freshDriver(), await freshDriver()];
    await migrate(migrated, log);
    // No model can state the full-text index.
    const fullText = POSTGRESQL
      ? `CREATE INDEX "SearchIndex_terms_idx" ON "SearchIndex" USING GIN (array_to_tsvector(string_to_array(terms, ' ')))`
      : `DROP TABLE "SearchIndex";
         CREATE VIRTUAL TABLE "SearchIndex" USING fts5(terms, content='', contentless_delete=1)`;
    const sql = (await sqlSince("", modelled.provider)) + fullText;
    await modelled.migrating((connection) => connection.script(sql));
    const query = `SELECT * FROM (${shape}) AS shape WHERE owner <> '_prisma_migrations' ORDER BY 1, 2`;
    expect(await rows(migrated, query)).toEqual(await rows(modelled, query));
  });
});

test("a database from a newer release is refused", async () => {
  const driver = await freshDriver();
  await migrate(driver, log, nextRelease(driver.provider, "SELECT 1"));
  await expect(migrate(driver, log)).rejects.toThrow(
    "written by a newer Keyloft (migration 9999_next)",
  );
});

test("a migration that fails half-way changes nothing", async () => {
  const driver = await freshDriver();
  await migrate(driver, log);
  await expect(
    migrate(driver, log, nextRelease(driver.provider, 'DROP TABLE "Job"; NONSENSE')),
  ).rejects.toThrow(/NONSENSE/);
  expect(await rows(driver, 'SELECT * FROM "Job"')).toEqual([]);
  await migrate(driver, log);
});

test.skipIf(POSTGRESQL)("SQLite is copied before a migration", async () => {
  const folder = scratchFolder();
  const driver = await freshDriver(folder);
  await migrate(driver, log);
  await driver.client.job.create({ data: { name: "kept", dueAt: new Date() } });
  await migrate(driver, log, nextRelease("sqlite", 'DELETE FROM "Job"'));
  expect(await driver.client.job.count()).toBe(0);
  await driver.client.$disconnect();
  const copy = new Sqlite(join(folder, "keyloft.db.before-9999_next"));
  expect(copy.prepare('SELECT name FROM "Job"').all()).toEqual([{ name: "kept" }]);
  copy.close();
});
