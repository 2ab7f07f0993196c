import { db, transaction } from "./db";
import { runtime } from "./runtime";

export interface ScheduledJob {
  readonly name: string;
  readonly everyMs: number;
  /**
   * May overlap a slow earlier run on another instance, so it claims each row that it works on.
   * Shutdown waits for it, so a job that can take long ends early once `stopping` is aborted.
   */
  run(stopping: AbortSignal): Promise<void>;
}

const TICK_MS = 1000;

/** Of all instances, only the one that moves a job's due time runs it. */
function claim({ name, everyMs }: ScheduledJob): Promise<boolean> {
  return transaction(async (tx) => {
    const row = await db().job.findUnique({ where: { name } });
    if (row && row.dueAt > new Date()) return false;
    const dueAt = new Date(Date.now() + everyMs);
    await tx.job.upsert({ where: { name }, create: { name, dueAt }, update: { dueAt } });
    return true;
  });
}

/** Runs jobs as they fall due. The function returned stops that, once those under way have ended. */
export function startScheduler(jobs: readonly ScheduledJob[]): () => Promise<void> {
  const running = new Map<string, Promise<void>>();
  const nextTry = new Map<string, number>();
  const stopping = new AbortController();

  async function attempt(job: ScheduledJob): Promise<void> {
    try {
      if (await claim(job)) await job.run(stopping.signal);
    } catch (error) {
      runtime().log.error({ error, job: job.name }, "A scheduled job failed");
    }
  }

  const timer = setInterval(() => {
    for (const job of jobs) {
      if (running.has(job.name) || (nextTry.get(job.name) ?? 0) > Date.now()) continue;
      const done = attempt(job).finally(() => {
        running.delete(job.name);
        nextTry.set(job.name, Date.now() + Math.min(job.everyMs, 60_000));
      });
      running.set(job.name, done);
    }
  }, TICK_MS);

  return async () => {
    clearInterval(timer);
    stopping.abort();
    await Promise.all(running.values());
  };
}
