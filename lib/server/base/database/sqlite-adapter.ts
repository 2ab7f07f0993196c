/** What Prisma and plain SQL see of SQLite: one thread that writes, and others that read. */
import type {
  ColumnTypeEnum,
  IsolationLevel,
  SqlDriverAdapter,
  SqlQuery,
  SqlResultSet,
  Transaction,
} from "@prisma/driver-adapter-utils";
import { requireReadableDate } from "./dates";
import type { SqliteReaders } from "./sqlite-readers";
import type { SqliteThread } from "./sqlite-thread";
import { toStored } from "./sqlite-values";
import { JOINING, type SqliteWriter } from "./sqlite-writer";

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

export function threadedAdapter(writing: SqliteWriter, readers: SqliteReaders): SqlDriverAdapter {
  const { thread: writer, turn } = writing;

  /** `leave` does the commit or rollback. */
  function transactionUntil(leave: (commits: boolean) => Promise<void>): Transaction {
    let left: Promise<void> | undefined;
    function sent(query: SqlQuery): SqlQuery {
      // One query of Prisma's can be several statements, and the next transaction may be open by now.
      if (left) throw new Error("The transaction has ended.");
      writing.noteStatement();
      return sendable(query);
    }
    return {
      ...ADAPTER_NAMES,
      options: { usePhantomQuery: true },
      queryRaw: async (query) =>
        checkDates(await writer.hurry(writer.callInTransaction("queryRaw", sent(query)))),
      executeRaw: async (query) =>
        writer.hurry(writer.callInTransaction("executeRaw", sent(query))),
      commit: () => (left ??= leave(true)),
      rollback: () => (left ??= leave(false)).catch(() => {}),
    };
  }

  async function startTransaction(level?: IsolationLevel): Promise<Transaction> {
    if (level === JOINING.toUpperCase()) return transactionUntil(async () => {});
    const release = await turn.acquire();
    // If this fails, so does the transaction's first statement.
    writer.call("begin", "DEFERRED").catch(() => {});
    return transactionUntil((commits) => writing.end(commits).finally(release));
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
