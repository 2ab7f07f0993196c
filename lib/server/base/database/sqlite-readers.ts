import { Semaphore } from "async-mutex";
import type { SqliteThread } from "./sqlite-thread";

const MAX_THREADS = 6;
/** A thread costs memory, so another may start only once a query has taken this long. */
const SLOW_MS = 30;

/** Connections that only read, and so under WAL never wait for the writer. */
export class SqliteReaders {
  private readonly turns = new Semaphore(1);
  private readonly idle: SqliteThread[] = [];
  private readonly running = new Set<Promise<unknown>>();
  private slow = 0;

  constructor(private readonly open: () => Promise<SqliteThread>) {}

  use<T>(work: (thread: SqliteThread) => Promise<T>): Promise<T> {
    const done = this.inTurn(work).finally(() => this.running.delete(done));
    this.running.add(done);
    return done;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.running);
    await Promise.all(this.idle.splice(0).map((thread) => thread.close()));
  }

  /** Queries take turns on one thread. A slow one gives up its turn, and keeps its thread. */
  private async inTurn<T>(work: (thread: SqliteThread) => Promise<T>): Promise<T> {
    const [, endTurn] = await this.turns.acquire();
    let thread: SqliteThread | undefined;
    let timer: NodeJS.Timeout | undefined;
    let steppedAside = false;
    try {
      thread = this.idle.pop() ?? (await this.open());
      timer = setInterval(() => {
        if (steppedAside || this.slow >= MAX_THREADS - 1) return;
        steppedAside = true;
        this.slow++;
        endTurn();
      }, SLOW_MS);
      return await work(thread);
    } finally {
      clearInterval(timer);
      if (thread) this.idle.push(thread);
      if (steppedAside) this.slow--;
      else endTurn();
    }
  }
}
