/**
 * `prisma migrate diff` for both providers, through the WebAssembly build of Prisma's schema engine,
 * which unlike the native one needs no download.
 */
import { PrismaBetterSqlite3 } from "@prisma/adapter-better-sqlite3";
import { bindMigrationAwareSqlAdapterFactory } from "@prisma/driver-adapter-utils";
import * as bindings from "@prisma/schema-engine-wasm/schema_engine_bg";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./project.mjs";
import { currentModels, PROVIDERS, schemaFor } from "./schema.mjs";

const MIGRATIONS = join(ROOT, "prisma/migrations");
/** The models as the newest migration leaves them. */
export const SNAPSHOT = join(MIGRATIONS, "models.snapshot");

const wasm = readFileSync(
  join(ROOT, "node_modules/@prisma/schema-engine-wasm/schema_engine_bg.wasm"),
);
const { instance } = await WebAssembly.instantiate(wasm, { "./schema_engine_bg.js": bindings });
bindings.__wbg_set_wasm(instance.exports);
instance.exports.__wbindgen_start();

/** The SQL that takes a database from the models `before` to the current ones. Empty if none. */
export async function sqlSince(before, provider) {
  const target = (models) => ({
    tag: "schemaDatamodel",
    files: [{ path: "schema.prisma", content: schemaFor(provider, models) }],
  });
  // The engine wants a connection, but compares two schemas without using it.
  const idle = bindMigrationAwareSqlAdapterFactory(new PrismaBetterSqlite3({ url: ":memory:" }));
  const engine = await bindings.SchemaEngine.new({ datamodels: undefined }, () => {}, idle);
  const { stdout, exitCode } = await engine.diff({
    from: target(before),
    to: target(currentModels()),
    script: true,
    exitCode: true,
    filters: { externalTables: [], externalEnums: [] },
  });
  return exitCode === 0 ? "" : stdout;
}

export async function writeMigration(title) {
  if (!/^[a-z_]+$/.test(title ?? ""))
    throw new Error("Usage: npm run migration -- lower_case_title");
  const number = readdirSync(join(MIGRATIONS, "sqlite")).length + 1;
  const name = `${String(number).padStart(4, "0")}_${title}`;
  for (const provider of PROVIDERS) {
    const sql = await sqlSince(readFileSync(SNAPSHOT, "utf8"), provider);
    mkdirSync(join(MIGRATIONS, provider, name));
    writeFileSync(join(MIGRATIONS, provider, name, "migration.sql"), sql);
    console.log(`Wrote prisma/migrations/${provider}/${name}/migration.sql`);
  }
  writeFileSync(SNAPSHOT, currentModels());
}
