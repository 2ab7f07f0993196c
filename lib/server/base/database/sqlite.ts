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
import { fromStored, toStored } from "./sqlite-values";

/** How long to wait for another process's write. */
const BUSY_MS = 30_000;

// FULL makes an acknowledged commit survive power loss. secure_delete overwrites purged revisions.
const WRITER_PRAGMAS = `
  PRAGMA synchronous = FULL;
  PRAGMA foreign_keys = ON;
  PRAGMA secure_delete = ON;
  PRAGMA temp_store = MEMORY;
  PRAGMA journal_size_limit = 16777216;
`;
const READER_PRAGMAS = "PRAGMA temp_store = MEMORY; PRAGMA cache_size = -4000";

/** So many wait for the rows before them, or a long run of inserts would pile up in memory. */
const MANY_ROWS = 200;

const TAKE_LOCK = 'DELETE FROM "Job" WHERE 0';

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
  let writer: SqliteThread;
  /**
   * While the open transaction holds the write lock and has only inserted rows: into which tables.
   * Any other table is then the same through every connection.
   */
  let insertedInto: string[] | undefined;
  let insertsMany = false;
  let lastInsert: Promise<void> | undefined;

  const adapter: SqlDriverAdapterFactory = {
    ...ADAPTER_NAMES,
    async connect() {
      writer = await SqliteThread.open(options, WRITER_PRAGMAS);
      const readers = new SqliteReaders(() =>
        SqliteThread.open({ ...options, readonly: true }, READER_PRAGMAS),
      );
      return threadedAdapter(writer, readers, () => (insertedInto = undefined));
    },
  };
  const client = new PrismaClient({ adapter, errorFormat: "minimal" });

  return {
    provider: "sqlite",
    client,
    // The adapter has the queue.
    queueWriter: (write) => write(),
    // Prisma begins deferred, and such a transaction fails at once if it reads and then finds that
    // another process has written. Starting with a write, even of no rows, waits for the lock.
    async lockWrites() {
      await writer.hurry(writer.callInTransaction("run", TAKE_LOCK, []));
      insertedInto = [];
      insertsMany = false;
    },
    snapshotOptions: {},
    wipeLog: () => client.$queryRaw`PRAGMA wal_checkpoint(TRUNCATE)`,
    // An open transaction has the writer to itself, so it may use that directly.
    direct: {
      async rows({ parts, values }, inTransaction) {
        const [sql, stored] = [parts.join("?"), values.map(toStored)];
        const seesAll = !inTransaction || insertedInto?.every((table) => !sql.includes(table));
        if (seesAll) return lookups.rows(sql, stored);
        const rows = writer.callInTransaction("rows", sql, stored);
        return fromStored(await (insertsMany ? rows : writer.hurry(rows)));
      },
      run({ parts, values }) {
        insertedInto = undefined;
        return writer.hurry(writer.callInTransaction("run", parts.join("?"), values.map(toStored)));
      },
      async insert(table, columns, rows) {
        insertedInto?.push(`"${table}"`);
        const places = columns.map(() => "?").join(", ");
        const sql = `INSERT INTO "${table}" ("${columns.join('", "')}") VALUES (${places})`;
        const stored = rows.map((values) => values.map(toStored));
        const before = lastInsert;
        lastInsert = writer.callInTransaction("runForEach", sql, stored).catch(() => {});
        if (rows.length < MANY_ROWS) return;
        insertsMany = true;
        await before;
      },
    },
    close: () => lookups.close(),
    migrating: (work) => inMigrationTransaction(file, work),
  };
}
