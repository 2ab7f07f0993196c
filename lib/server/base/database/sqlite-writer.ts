/** Transactions on the thread that writes. Most are plain SQL, and Prisma's own cost more than their statements. */
import { setImmediate } from "node:timers/promises";
import { Mutex, withTimeout } from "async-mutex";
import { type Client, TRANSACTION_TIMEOUTS } from "./database";
import type { PrismaClient } from "./generated/sqlite/client";
import { lazyClient } from "./lazy-client";
import type { SqliteThread } from "./sqlite-thread";
import { fromStored, toStoredRows } from "./sqlite-values";

/** Asked of Prisma, it tells the adapter that the transaction is open already. */
export const JOINING = "Serializable";

/** Fewer rows go along with the next statement. A row counts once more for each KiB of bytes in it. */
const MANY_ROWS = 200;
/** Enough to keep the writer busy while this thread renders a page. More would pile up in memory. */
const BATCHES_AHEAD = 8;

const TOO_SLOW = new Error("The transaction took too long.");
const stopped = (): Error => new Error("DATABASE_UNREACHABLE: it is being closed.");

function bytesIn(row: readonly unknown[] = []): number {
  return row.reduce<number>(
    (sum, value) => sum + (value instanceof Uint8Array ? value.length : 0),
    0,
  );
}

export class SqliteWriter {
  /** A statement that ran inside someone else's transaction would be lost in its rollback. */
  readonly turn = withTimeout(
    new Mutex(),
    TRANSACTION_TIMEOUTS.maxWait,
    new Error("DATABASE_BUSY"),
  );
  /**
   * While the open transaction holds the write lock and has only inserted rows: into which tables.
   * Any other table is then the same through every connection.
   */
  private insertedInto: string[] | undefined;
  private unsentRows = 0;
  private batches: Promise<void>[] = [];
  /** The open transaction, and those that wait for their turn. */
  private underWay = 0;
  private open: Client | undefined;
  private latest: Promise<unknown> | undefined;
  private cutShort: (error: Error) => void = () => {};
  private isStopped = false;

  constructor(readonly thread: SqliteThread) {}

  transaction<T>(prisma: PrismaClient, work: (transaction: Client) => Promise<T>): Promise<T> {
    this.underWay++;
    return this.turn
      .runExclusive(() => (this.latest = this.inTurn(prisma, work)))
      .finally(() => this.underWay--);
  }

  private async inTurn<T>(
    prisma: PrismaClient,
    work: (transaction: Client) => Promise<T>,
  ): Promise<T> {
    const { thread } = this;
    if (this.isStopped) throw stopped();
    const cutShort = new Promise<never>((_, reject) => (this.cutShort = reject));
    // It may be cut short before anything waits for that.
    cutShort.catch(() => {});
    // A deferred transaction fails at once if it reads and then finds that another process has written.
    await thread.hurry(thread.call("begin", "IMMEDIATE"));
    this.insertedInto = [];
    this.batches = [];
    const timer = setTimeout(this.cutShort, TRANSACTION_TIMEOUTS.timeout, TOO_SLOW);
    let succeeded = false;
    try {
      const result = await withPrismaIfNeeded(prisma, (transaction) =>
        Promise.race([cutShort, work((this.open = transaction))]),
      );
      succeeded = true;
      return result;
    } finally {
      clearTimeout(timer);
      this.open = undefined;
      await this.end(succeeded);
    }
  }

  /** Undoes the open transaction, and refuses later ones. Prisma cannot disconnect while one may ask it something. */
  async stop(): Promise<void> {
    this.isStopped = true;
    this.cutShort(stopped());
    await this.latest?.catch(() => {});
  }

  /** Work that was cut short goes on, and must not write in the next transaction. */
  during(transaction: Client): this {
    if (transaction !== this.open) throw new Error("The transaction has ended.");
    return this;
  }

  /** Leaves no transaction open, even if the commit fails. */
  async end(commits: boolean): Promise<void> {
    this.noteStatement();
    if (!commits) return this.thread.call("rollBack");
    await this.thread.callInTransaction("commit", this.underWay > 1);
  }

  /** Call it for whatever may change a row, other than `insert`. */
  noteStatement(): void {
    this.insertedInto = undefined;
    this.unsentRows = 0;
  }

  /** Whether the open transaction may have changed what `sql` reads. */
  mayHaveChanged(sql: string): boolean {
    return this.insertedInto?.some((table) => sql.includes(table)) ?? true;
  }

  async rows(sql: string, values: unknown[]): Promise<unknown[]> {
    const rows = this.thread.callInTransaction("rows", sql, values);
    return fromStored(await (this.batches.length > 0 ? rows : this.thread.hurry(rows)));
  }

  run(sql: string, values: unknown[]): Promise<number> {
    const { thread } = this;
    this.noteStatement();
    return thread.hurry(thread.callInTransaction("run", sql, values));
  }

  async insert(
    table: string,
    columns: readonly string[],
    rows: readonly unknown[][],
  ): Promise<void> {
    this.insertedInto?.push(`"${table}"`);
    const places = columns.map(() => "?").join(", ");
    this.thread.insertWithNextCall({
      sql: `INSERT INTO "${table}" ("${columns.join('", "')}") VALUES (${places})`,
      rows: toStoredRows(rows),
    });
    this.unsentRows += rows.length * (1 + bytesIn(rows[0]) / 1024);
    if (this.unsentRows < MANY_ROWS) return;
    this.unsentRows = 0;
    this.batches.push(this.thread.callInTransaction("nothing").catch(() => {}));
    if (this.batches.length <= BATCHES_AHEAD) return;
    await this.batches.shift();
    // Node takes all of a thread's answers in one go, and would serve nobody while they keep coming.
    await setImmediate();
  }
}

/** Has Prisma join the open transaction at `work`'s first query, and leave it when `work` ends. */
async function withPrismaIfNeeded<T>(
  prisma: PrismaClient,
  work: (transaction: Client) => Promise<T>,
): Promise<T> {
  let joined: Promise<Client> | undefined;
  let left: Promise<void> | undefined;
  let hasEnded = false;
  function join(): Promise<Client> {
    if (hasEnded) throw new Error("The transaction has ended.");
    return (joined ??= new Promise((resolve, reject) => {
      const stay = (transaction: Client): Promise<void> => (resolve(transaction), ended);
      left = prisma
        .$transaction(stay, { isolationLevel: JOINING, ...TRANSACTION_TIMEOUTS })
        .catch(reject);
    }));
  }
  let end = (): void => {};
  const ended = new Promise<void>((resolve) => (end = resolve));
  try {
    return await work(lazyClient(prisma, join));
  } finally {
    hasEnded = true;
    end();
    await left;
  }
}
