import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { PrismaBetterSqlite3 } from "@prisma/adapter-better-sqlite3";
import type {
  ColumnTypeEnum,
  SqlDriverAdapter,
  SqlDriverAdapterFactory,
  SqlResultSet,
  Transaction,
} from "@prisma/driver-adapter-utils";
import { Mutex } from "async-mutex";
import Sqlite from "better-sqlite3";
import type { Driver, MigrationConnection } from "./database";
import { requireReadableDate } from "./dates";
import { PrismaClient } from "./generated/sqlite/client";
import { SqliteStatements } from "./sqlite-statements";

/** How long to wait for another process's write. */
const BUSY_MS = 30_000;

// FULL makes an acknowledged commit survive power loss. secure_delete overwrites purged revisions.
const PRAGMAS = `
  PRAGMA synchronous = FULL;
  PRAGMA foreign_keys = ON;
  PRAGMA secure_delete = ON;
  PRAGMA temp_store = MEMORY;
  PRAGMA journal_size_limit = 16777216;
`;

const TAKE_LOCK = { parts: ['DELETE FROM "Job" WHERE 0'], values: [] };

/** `ColumnTypeEnum.DateTime`, from a package that only the adapters depend on at run time. */
const DATE_TIME: (typeof ColumnTypeEnum)["DateTime"] = 10;

/** SQLite lets a column of dates hold anything. */
function checkDates(result: SqlResultSet): SqlResultSet {
  result.columnTypes.forEach((type, column) => {
    if (type === DATE_TIME) for (const row of result.rows) requireReadableDate(row[column]);
  });
  return result;
}

/**
 * Prisma's adapter has one connection, and runs a plain query inside whichever transaction is open,
 * where a rollback would undo it. Here every query waits for the open transaction to end.
 */
function oneAtATime(adapter: SqlDriverAdapter): SqlDriverAdapter {
  const turn = new Mutex();

  async function startTransaction(): Promise<Transaction> {
    const release = await turn.acquire();
    const transaction = await adapter.startTransaction().catch((error: unknown) => {
      release();
      throw error;
    });
    const { commit, queryRaw, rollback } = transaction;
    transaction.queryRaw = (query) => queryRaw.call(transaction, query).then(checkDates);
    transaction.commit = () => commit.call(transaction).finally(release);
    transaction.rollback = async () => {
      try {
        // A failed COMMIT can leave the transaction open. Otherwise there is none, and this throws.
        await adapter.executeScript("ROLLBACK");
      } catch {
        // Already rolled back.
      }
      await rollback.call(transaction).finally(release);
    };
    return transaction;
  }

  return {
    provider: adapter.provider,
    adapterName: adapter.adapterName,
    queryRaw: (query) => turn.runExclusive(() => adapter.queryRaw(query)).then(checkDates),
    executeRaw: (query) => turn.runExclusive(() => adapter.executeRaw(query)),
    executeScript: (script) => turn.runExclusive(() => adapter.executeScript(script)),
    dispose: () => turn.runExclusive(() => adapter.dispose()),
    startTransaction,
  };
}

function adapterFactory(
  file: string,
  onConnect: (connection: Sqlite.Database) => void,
): SqlDriverAdapterFactory {
  const factory = new PrismaBetterSqlite3(
    { url: file, timeout: BUSY_MS },
    { timestampFormat: "unixepoch-ms" },
  );
  return {
    provider: factory.provider,
    adapterName: factory.adapterName,
    async connect() {
      const adapter = await factory.connect();
      await adapter.executeScript(PRAGMAS);
      onConnect((adapter as unknown as { client: Sqlite.Database }).client);
      return oneAtATime(adapter);
    },
  };
}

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
  // An open transaction has Prisma's connection to itself, so it may use that directly.
  let writer: SqliteStatements;
  const adapter = adapterFactory(file, (connection) => (writer = new SqliteStatements(connection)));
  const client = new PrismaClient({ adapter, errorFormat: "minimal" });
  // Other reads use a second connection, which under WAL does not wait for the writer.
  let second: Sqlite.Database | undefined;
  let reader: SqliteStatements | undefined;
  const openReader = (): SqliteStatements =>
    new SqliteStatements((second = new Sqlite(file, { readonly: true, timeout: BUSY_MS })));
  return {
    provider: "sqlite",
    client,
    // There is one connection, and `oneAtATime` is its queue.
    queueWriter: (write) => write(),
    // Prisma begins deferred, and such a transaction fails at once if it reads and then finds that
    // another process has written. Starting with a write, even of no rows, waits for the lock.
    lockWrites: async () => void writer.run(TAKE_LOCK),
    snapshotOptions: {},
    wipeLog: () => client.$queryRaw`PRAGMA wal_checkpoint(TRUNCATE)`,
    direct: {
      rows: (statement, inTransaction) =>
        (inTransaction ? writer : (reader ??= openReader())).rows(statement),
      run: (statement) => writer.run(statement),
    },
    close: () => second?.close(),
    migrating: (work) => inMigrationTransaction(file, work),
  };
}
