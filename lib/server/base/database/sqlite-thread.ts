/** A connection to SQLite in another thread, so that no slow query, flush or wait for a lock stops this one. */
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers";
import { fileURLToPath } from "node:url";
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from "node:worker_threads";
import type { SqlQuery, SqlResultSet } from "@prisma/driver-adapter-utils";
import type Sqlite from "better-sqlite3";
import type { StoredRows } from "./sqlite-values";

/** What sqlite-host.cjs does. */
interface Calls {
  open(options: Sqlite.Options & { url: string }, setUp: string): void;
  close(): void;
  nothing(): void;
  begin(mode: "DEFERRED" | "IMMEDIATE"): void;
  /** Rolls back if it fails. If `othersWait`, the next transaction goes ahead of a checkpoint. */
  commit(othersWait: boolean): void;
  rollBack(): void;
  queryRaw(query: SqlQuery): SqlResultSet;
  executeRaw(query: SqlQuery): number;
  executeScript(script: string): void;
  run(sql: string, values: unknown[]): number;
  rows(sql: string, values: unknown[]): StoredRows;
}

interface Insert {
  readonly sql: string;
  readonly rows: unknown[][];
}

interface Answer {
  readonly value?: unknown;
  readonly error?: Error;
}

type Call = <Name extends keyof Calls>(
  name: Name,
  ...args: Parameters<Calls[Name]>
) => Promise<ReturnType<Calls[Name]>>;

const HURRY_NS = 1_000_000n;
/** A long run of statements must let other work in. */
const HURRY_PER_TURN_NS = 5_000_000n;

/** Starting a thread takes far longer than opening a file, so a closed connection's is kept. */
const spare: SqliteThread[] = [];

export class SqliteThread {
  private readonly waiting: ((answer: Answer) => void)[] = [];
  private readonly port: MessagePort;
  /** The thread counts its answers here, as `asked` counts the calls. */
  private readonly answered = new Int32Array(new SharedArrayBuffer(4));
  private asked = 0;
  private unsent: Insert[] = [];
  /** Within this turn of the event loop. */
  private hurryingSince: bigint | undefined;

  /** A thread that crashes ends the process, as an uncaught error in this one would. */
  private constructor() {
    const { port1, port2 } = new MessageChannel();
    this.port = port1.on("message", (answer: Answer) => this.receive(answer));
    new Worker(join(dirname(fileURLToPath(import.meta.url)), "sqlite-host.cjs"), {
      workerData: { port: port2, answered: this.answered },
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    }).unref();
  }

  static async open(...args: Parameters<Calls["open"]>): Promise<SqliteThread> {
    const thread = spare.pop() ?? new SqliteThread();
    await thread.call("open", ...args).catch(async (error: unknown) => {
      await thread.close();
      throw error;
    });
    return thread;
  }

  readonly call: Call = (name, ...args) => this.post(name, args, false);

  /** Fails if the transaction is no longer open. */
  readonly callInTransaction: Call = (name, ...args) => this.post(name, args, true);

  /** A failure rolls the transaction back, and is the answer to its later calls. */
  insertWithNextCall(insert: Insert): void {
    this.unsent.push(insert);
  }

  /**
   * Stands still for a moment, in case that is all that `answer` takes. Otherwise it would come only after
   * all other waiting work, with the write lock held meanwhile.
   */
  hurry<T>(answer: Promise<T>): Promise<T> {
    const now = process.hrtime.bigint();
    if (this.hurryingSince === undefined) {
      this.hurryingSince = now;
      setImmediate(() => (this.hurryingSince = undefined));
    }
    if (now - this.hurryingSince > HURRY_PER_TURN_NS) return answer;
    const until = now + HURRY_NS;
    for (let count; (count = Atomics.load(this.answered, 0)) !== this.asked;) {
      const leftMs = Number(until - process.hrtime.bigint()) / 1e6;
      if (Atomics.wait(this.answered, 0, count, leftMs) === "timed-out") break;
    }
    for (let next; (next = receiveMessageOnPort(this.port));) this.receive(next.message as Answer);
    return answer;
  }

  async close(): Promise<void> {
    await this.call("close");
    spare.push(this);
  }

  private receive(answer: Answer): void {
    this.waiting.shift()?.(answer);
    if (this.waiting.length === 0) this.port.unref();
  }

  private post<Result>(
    name: keyof Calls,
    args: unknown[],
    inTransaction: boolean,
  ): Promise<Result> {
    const inserts = this.unsent;
    this.unsent = [];
    return new Promise((resolve, reject) => {
      this.port.postMessage({ name, args, inTransaction, inserts: inTransaction ? inserts : [] });
      this.port.ref();
      this.asked = (this.asked + 1) | 0;
      // Prisma knows its adapter's errors by their `name` and `cause`.
      this.waiting.push(({ value, error }) =>
        error ? reject(Object.assign(new Error(), error)) : resolve(value as Result),
      );
    });
  }
}
