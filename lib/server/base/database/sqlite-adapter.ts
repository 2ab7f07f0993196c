/** What Prisma and plain SQL see of SQLite: one thread that writes, and others that read. */
import type {
  ColumnTypeEnum,
  SqlDriverAdapter,
  SqlQuery,
  SqlResultSet,
  Transaction,
} from "@prisma/driver-adapter-utils";
import { Mutex } from "async-mutex";
import { requireReadableDate } from "./dates";
import type { SqliteReaders } from "./sqlite-readers";
import type { SqliteThread } from "./sqlite-thread";
import { toStored } from "./sqlite-values";

export const ADAPTER_NAMES = {
  provider: "sqlite",
  adapterName: "@prisma/adapter-better-sqlite3",
} as const;

/** SQLite's own limit. Prisma assumes the 999 of old versions. */
const MAX_BIND_VALUES = 32_766;

/** `ColumnTypeEnum.DateTime`, from a package that only the adapters depend on at run time. */
const DATE_TIME: (typeof ColumnTypeEnum)["DateTime"] = 10;

/** SQLite lets a column of dates hold anything. */
function checkDates(result: SqlResultSet): SqlResultSet {
  result.columnTypes.forEach((type, column) => {
    if (type === DATE_TIME) for (const row of result.rows) requireReadableDate(row[column]);
  });
  return result;
}

function sendable({ sql, args, argTypes }: SqlQuery): SqlQuery {
  return {
    sql,
    argTypes,
    args: args.map((arg) => (arg instanceof Uint8Array ? toStored(arg) : arg)),
  };
}

/** `onStatement` is told of each statement that Prisma runs in a transaction. */
export function threadedAdapter(
  writer: SqliteThread,
  readers: SqliteReaders,
  onStatement: () => void,
): SqlDriverAdapter {
  // A statement that ran inside someone else's transaction would be lost in its rollback.
  const turn = new Mutex();

  async function startTransaction(): Promise<Transaction> {
    const release = await turn.acquire();
    onStatement();
    // If this fails, so does the transaction's first statement.
    writer.call("begin").catch(() => {});
    const sent = (query: SqlQuery): SqlQuery => (onStatement(), sendable(query));
    return {
      ...ADAPTER_NAMES,
      options: { usePhantomQuery: false },
      queryRaw: (query) =>
        writer.hurry(writer.callInTransaction("queryRaw", sent(query))).then(checkDates),
      async executeRaw(query) {
        // After a failure that ended the transaction, Prisma's ROLLBACK would hide the cause.
        if (query.sql === "ROLLBACK") return 0;
        const count = writer.callInTransaction("executeRaw", sent(query));
        return query.sql === "COMMIT" ? count : writer.hurry(count);
      },
      commit: async () => release(),
      rollback: () => writer.call("rollBack").finally(release),
    };
  }

  return {
    ...ADAPTER_NAMES,
    getConnectionInfo: () => ({ maxBindValues: MAX_BIND_VALUES, supportsRelationJoins: false }),
    async queryRaw(query) {
      const run = (thread: SqliteThread): Promise<SqlResultSet> =>
        thread.call("queryRaw", sendable(query));
      const onlyReads = /^\s*SELECT\s/.test(query.sql);
      return checkDates(
        await (onlyReads ? readers.use(run) : turn.runExclusive(() => run(writer))),
      );
    },
    executeRaw: (query) => turn.runExclusive(() => writer.call("executeRaw", sendable(query))),
    executeScript: (script) => turn.runExclusive(() => writer.call("executeScript", script)),
    // The writer goes last, since only it can move the log into the database and remove it.
    dispose: () => readers.close().then(() => turn.runExclusive(() => writer.close())),
    startTransaction,
  };
}
