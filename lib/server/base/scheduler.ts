import { db, transaction, type Transaction } from "./db";
import { runtime } from "./runtime";

export interface ScheduledJob {
  readonly name: string;
  readonly everyMs: number;
  /**
   * May overlap a slow earlier run on another instance, so it claims each row that it works on.
   * Shutdown waits for it, so a job that can take long ends early once `stopping` is aborted.
   */
  run(stopping: AbortSignal): Promise<void>;
  /** Since when some of its work has been undone, for a job whose run can end well without doing it all. */
  behindSince?(): Promise<Date | undefined>;
  /** Pulls back the times that its subject stored while the clock was ahead. */
  undoClockStep?(tx: Transaction): Promise<unknown>;
}

const TICK_MS = 1000;

/** Instances' clocks may differ by this much without either being taken for wrong. */
const CLOCK_TOLERANCE_MS = 60_000;
/** Longer than a slow run takes, such as one that waits on a mail server. */
const OVERDUE_AFTER_MS = 15 * 60_000;

/** A stored time that is more than `lifetimeMs` away can only have been written by a clock that was ahead. */
export function latestPossible(lifetimeMs = 0): Date {
  return new Date(Date.now() + lifetimeMs + CLOCK_TOLERANCE_MS);
}

/** Makes every job due, so that only one instance notices the step, and nothing waits for the wrong date. */
async function undoClockStep(tx: Transaction, jobs: readonly ScheduledJob[]): Promise<void> {
  runtime().log.warn("The clock has gone back. Scheduled work starts again from now");
  await tx.job.updateMany({ data: { dueAt: new Date(), waitingSince: null } });
  for (const job of jobs) await job.undoClockStep?.(tx);
}

/** Of all instances, only the one that moves a job's due time runs it. */
function claim({ name, everyMs }: ScheduledJob, jobs: readonly ScheduledJob[]): Promise<boolean> {
  return transaction(async (tx) => {
    const row = await db().job.findUnique({ where: { name } });
    const clockWentBack = row !== null && row.dueAt > latestPossible(everyMs);
    if (clockWentBack) await undoClockStep(tx, jobs);
    else if (row && row.dueAt > new Date()) return false;
    const data = {
      dueAt: new Date(Date.now() + everyMs),
      waitingSince: (!clockWentBack && row?.waitingSince) || new Date(),
    };
    await tx.job.upsert({ where: { name }, create: { name, ...data }, update: data });
    return true;
  });
}

async function recordRun(job: ScheduledJob): Promise<void> {
  const { name } = job;
  const behindSince = await job.behindSince?.();
  const where = behindSince ? { name, waitingSince: { gt: behindSince } } : { name };
  await transaction((tx) =>
    tx.job.updateMany({ where, data: { waitingSince: behindSince ?? null } }),
  );
}

export interface JobStatus {
  readonly name: string;
  /** Since when its work has been undone, if that is long enough to worry about. */
  readonly overdueSince: Date | undefined;
}

/** A job is overdue when no instance has started it, or when its runs hang, fail or leave work undone. */
export async function jobStatuses(): Promise<JobStatus[]> {
  const rows = new Map((await db().job.findMany()).map((row) => [row.name, row]));
  return runtime().wiring.jobs.map(({ name }) => {
    const since = rows.get(name)?.waitingSince ?? rows.get(name)?.dueAt;
    const overdue = since && Date.now() - since.getTime() > OVERDUE_AFTER_MS;
    return { name, overdueSince: overdue ? since : undefined };
  });
}

/** Runs jobs as they fall due. The function returned stops that, once those under way have ended. */
export function startScheduler(jobs: readonly ScheduledJob[]): () => Promise<void> {
  const running = new Map<string, Promise<void>>();
  // By `performance.now`, which no change to the clock moves.
  const nextTry = new Map<string, number>();
  const stopping = new AbortController();

  async function attempt(job: ScheduledJob): Promise<void> {
    try {
      if (!(await claim(job, jobs))) return;
      await job.run(stopping.signal);
      await recordRun(job);
    } catch (error) {
      runtime().log.error({ error, job: job.name }, "A scheduled job failed");
    }
  }

  const timer = setInterval(() => {
    for (const job of jobs) {
      if (running.has(job.name) || (nextTry.get(job.name) ?? 0) > performance.now()) continue;
      const done = attempt(job).finally(() => {
        running.delete(job.name);
        nextTry.set(job.name, performance.now() + Math.min(job.everyMs, 60_000));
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
