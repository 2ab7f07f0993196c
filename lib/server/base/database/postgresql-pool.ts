/**
 * Connections for Prisma's adapter. pg's own pool knows one host and one way to connect, and waits
 * for ever on a server that has gone silent.
 */
import { type MutexInterface, Mutex, Semaphore, withTimeout } from "async-mutex";
import pg from "pg";
import { requireReadableDate } from "./dates";
import {
  abandon,
  closeConnection,
  type Connector,
  SILENCE_MS,
  SilenceError,
  UnreachableError,
  whenLate,
} from "./postgresql-connection";

const WRITER_TURN_MS = 60_000;
const FREE_CONNECTION_MS = 10_000;
const IDLE_MS = 10_000;
/** How often to ask whether the server is still there, while a statement is slow. */
const PROBE_MS = 2000;

const BUSY = Object.assign(new Error("The database is busy."), { code: "DATABASE_BUSY" });

function withDateCheck(statement: pg.QueryConfig): pg.QueryConfig {
  const { types = pg.types } = statement;
  const getTypeParser = (oid: number, format?: "text"): unknown => {
    const parse = types.getTypeParser(oid, format) as (text: string) => unknown;
    if (oid !== pg.types.builtins.TIMESTAMP) return parse;
    return (text: string) => requireReadableDate(parse(text));
  };
  return { ...statement, types: { getTypeParser } as pg.CustomTypesConfig };
}

/** One connection, until it is released. */
export interface Lease {
  /** Starts a transaction with Keyloft's settings. */
  begin(): Promise<pg.QueryResult>;
  query(statement: pg.QueryConfig): Promise<pg.QueryResult>;
  release(): void;
}

interface PoolOptions {
  readonly size: number;
  readonly beginSql: string;
  readonly statementTimeoutMs: number;
}

export class ConnectionPool {
  private readonly slots: Pick<Semaphore, "acquire" | "cancel">;
  private readonly writers: MutexInterface;
  /** Each with the timer that closes it. */
  private readonly idle = new Map<pg.Client, NodeJS.Timeout>();
  private closed = false;

  constructor(
    private readonly connector: Connector,
    private readonly options: PoolOptions,
  ) {
    const { size } = options;
    this.slots = withTimeout(new Semaphore(size, new SilenceError()), FREE_CONNECTION_MS, BUSY);
    this.writers = withTimeout(new Mutex(new SilenceError()), WRITER_TURN_MS, BUSY);
  }

  /** Writers wait here, not on the server, where each would keep a connection from the readers. */
  queueWriter<T>(write: () => Promise<T>): Promise<T> {
    return this.writers.runExclusive(write);
  }

  async lease(): Promise<Lease> {
    const [, freeSlot] = await this.slots.acquire();
    const client = await this.idleOrNewClient().catch((error: unknown) => {
      if (error instanceof SilenceError) this.failWaiters();
      freeSlot();
      throw error;
    });
    return {
      begin: () =>
        whenLate(client.query(this.options.beginSql), SILENCE_MS, () => this.giveUp(client)),
      query: (statement) => this.watch(client, client.query(withDateCheck(statement))),
      release: () => {
        this.keepOrClose(client);
        freeSlot();
      },
    };
  }

  /**
   * Runs a lone statement in a transaction of its own, because under transaction pooling settings
   * last no longer than that. The three statements travel together, in one round trip.
   */
  async query(statement: pg.QueryConfig): Promise<pg.QueryResult> {
    const lease = await this.lease();
    const steps = [lease.begin(), lease.query(statement), lease.query({ text: "COMMIT" })] as const;
    await Promise.allSettled(steps);
    lease.release();
    const [, result] = await Promise.all(steps);
    return result;
  }

  close(): void {
    this.closed = true;
    for (const client of this.idle.keys()) this.retire(client);
  }

  private async idleOrNewClient(): Promise<pg.Client> {
    // The one used last, so that the others can time out.
    const reused = [...this.idle.keys()].at(-1);
    if (reused) {
      this.leaveIdle(reused);
      return reused;
    }
    const client = await this.connector.open();
    return client.on("error", () => this.retire(client));
  }

  private leaveIdle(client: pg.Client): void {
    clearTimeout(this.idle.get(client));
    this.idle.delete(client);
  }

  private keepOrClose(client: pg.Client): void {
    const usable = client.connection.stream.writable && client.getTransactionStatus() === "I";
    if (this.closed || !usable) return this.retire(client);
    this.idle.set(client, setTimeout(() => this.retire(client), IDLE_MS).unref());
  }

  private retire(client: pg.Client): void {
    this.leaveIdle(client);
    void closeConnection(client);
  }

  /** A statement may be slow for good reason, so a second connection asks if the server is there. */
  private async watch<T>(client: pg.Client, answer: Promise<T>): Promise<T> {
    let waiting = true;
    let waitedMs = 0;
    const timer = setInterval(async () => {
      waitedMs += PROBE_MS;
      // By now the server would have ended the statement, so this connection alone is dead.
      const overdue = waitedMs > this.options.statementTimeoutMs + SILENCE_MS;
      const gone = overdue || (await this.connector.isServerSilent(client));
      if (gone && waiting) this.giveUp(client);
    }, PROBE_MS);
    try {
      return await answer;
    } finally {
      waiting = false;
      clearInterval(timer);
    }
  }

  private giveUp(client: pg.Client): void {
    abandon(client, new UnreachableError("no answer"));
    this.failWaiters();
  }

  /** Otherwise each request in the queues would find out the silence for itself, one after another. */
  private failWaiters(): void {
    for (const client of this.idle.keys()) this.retire(client);
    this.slots.cancel();
    this.writers.cancel();
  }
}
