import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import type { SqlDriverAdapterFactory } from "@prisma/driver-adapter-utils";
import Sqlite from "better-sqlite3";
import type { Driver, MigrationConnection } from "./database";
import { PrismaClient } from "./generated/sqlite/client";
import { ADAPTER_NAMES, threadedAdapter } from "./sqlite-adapter";
import { SqliteLookups } from "./sqlite-lookups";
import { SqliteReaders } from "./sqlite-readers";
import { SqliteThread } from "./sqlite-thread";
import { toStored } from "./sqlite-values";
import { SqliteWriter } from "./sqlite-writer";

/** How long to wait for another process's write. */
const BUSY_MS = 30_000;

/** The search index's terms, in order. It stores nothing, and lasts as long as its connection. */
const SEARCH_TERMS =
  'CREATE VIRTUAL TABLE temp."SearchTerms" USING fts5vocab(main, SearchIndex, instance)';

// FULL makes an acknowledged commit survive power loss. secure_delete overwrites purged revisions.
// sqlite-host.cjs makes the checkpoints.
const WRITER_SET_UP = `
  PRAGMA synchronous = FULL;
  PRAGMA foreign_keys = ON;
  PRAGMA secure_delete = ON;
  PRAGMA temp_store = MEMORY;
  PRAGMA wal_autocheckpoint = 0;
  PRAGMA journal_size_limit = 16777216;
  ${SEARCH_TERMS};
`;
const READER_SET_UP = `PRAGMA temp_store = MEMORY; PRAGMA cache_size = -4000; ${SEARCH_TERMS}`;

function ensurePrivateFile(file: string): string {
  closeSync(openSync(file, "a", 0o600));
  return file;
}

async function inMigrationTransaction(
  file: string,
  work: (connection: MigrationConnection) => Promise<void>,
): Promise<void> {
  const connection = new Sqlite(file, { timeout: BUSY_MS });
  try {
    // Foreign keys are off, or rebuilding a table would cascade into its children.
    connection.exec(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = OFF",
    );
    connection.exec("BEGIN IMMEDIATE");
    await work({
      script: async (sql) => void connection.exec(sql),
      rows: async <Row>(sql: string) => connection.prepare(sql).all() as Row[],
      async copy(label) {
        // Through a second connection, which sees the data as it was before this transaction.
        const reader = new Sqlite(file, { readonly: true });
        const target = ensurePrivateFile(`${file}.${label}`);
        await reader.backup(target).finally(() => reader.close());
        return target;
      },
    });
    connection.exec("COMMIT");
  } finally {
    connection.close();
  }
}

export function connectSqlite(dataDir: string): Driver {
  const file = ensurePrivateFile(join(dataDir, "keyloft.db"));
  const options = { url: file, timeout: BUSY_MS };
  const lookups = new SqliteLookups(file, BUSY_MS);
  let writer: SqliteWriter | undefined;

  const adapter: SqlDriverAdapterFactory = {
    ...ADAPTER_NAMES,
    async connect() {
      writer = new SqliteWriter(await SqliteThread.open(options, WRITER_SET_UP));
      const readers = new SqliteReaders(() =>
        SqliteThread.open({ ...options, readonly: true }, READER_SET_UP),
      );
      return threadedAdapter(writer, readers);
    },
  };
  const client = new PrismaClient({ adapter, errorFormat: "minimal" });
  const connected = (): SqliteWriter => writer as SqliteWriter;

  return {
    provider: "sqlite",
    client,
    async write(work) {
      if (!writer) await client.$connect();
      return connected().transaction(client, work);
    },
    snapshotOptions: {},
    wipeLog: () => client.$queryRaw`PRAGMA wal_checkpoint(TRUNCATE)`,
    // An open transaction has the writer to itself, so it may use that directly.
    direct: {
      async rows({ parts, values }, inTransaction) {
        const [sql, stored] = [parts.join("?"), values.map(toStored)];
        const onlyWriterKnows = inTransaction && connected().mayHaveChanged(sql);
        return onlyWriterKnows ? connected().rows(sql, stored) : lookups.rows(sql, stored);
      },
      run: (transaction, { parts, values }) =>
        connected().during(transaction).run(parts.join("?"), values.map(toStored)),
      insert: (transaction, ...args) =>
        connected()
          .during(transaction)
          .insert(...args),
    },
    async close() {
      await writer?.stop();
      lookups.close();
    },
    migrating: (work) => inMigrationTransaction(file, work),
  };
}
