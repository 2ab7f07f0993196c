/** What every benchmark shares: taking turns, medians, and the rows of the report. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

export interface Row {
  readonly work: string;
  readonly unit: string;
  /** The median of each side. */
  readonly ours: number;
  readonly peer: number;
  /** The median of the ratios of neighbouring runs, which a slow minute affects least. */
  readonly ratio: number;
  readonly target: { readonly atMost: number } | { readonly atLeast: number };
}

/** Yields a row for each result, or a sentence saying what it skipped. `folder` is scratch space. */
export type Benchmark = (folder: string) => AsyncGenerator<Row | string>;

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

type Run<T> = () => T | Promise<T>;

/** Runs both sides once to warm up, then `rounds` times each, swapping which goes first. */
export async function alternate<T>(rounds: number, ours: Run<T>, peer: Run<T>): Promise<[T, T][]> {
  const pairs: [T, T][] = [];
  for (let round = 0; round <= rounds; round++) {
    const early = round % 2 === 1 ? await peer() : undefined;
    pairs.push([await ours(), early ?? (await peer())]);
  }
  return pairs.slice(1);
}

export function compare(pairs: readonly [number, number][]): Pick<Row, "ours" | "peer" | "ratio"> {
  return {
    ours: median(pairs.map(([ours]) => ours)),
    peer: median(pairs.map(([, peer]) => peer)),
    ratio: median(pairs.map(([ours, peer]) => ours / peer)),
  };
}

export function isInstalled(command: string, ...args: string[]): boolean {
  return spawnSync(command, args).status === 0;
}

function mustRun([command = "", ...args]: readonly string[], cwd: string): string {
  // Output goes through a pipe, as it would to grep.
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, maxBuffer: 2 ** 30 });
  if (status === 0) return stderr.toString();
  throw new Error(`${command} ${args.join(" ")} exited with ${status}\n${stdout}${stderr}`);
}

/** The whole process, from its start to its exit, in milliseconds. */
export function timeCommand(command: readonly string[], cwd: string): number {
  const started = performance.now();
  mustRun(command, cwd);
  return performance.now() - started;
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

const GNU_TIME = "/usr/bin/time";
export const canMeasureMemory = process.platform === "linux" && existsSync(GNU_TIME);

/** The peak resident size, in MiB. */
export function peakMemory(command: readonly string[], cwd: string): number {
  return Number(/\d+\s*$/.exec(mustRun([GNU_TIME, "-f", "%M", ...command], cwd))) / 1024;
}

export function againstLimit(work: string, unit: string, value: number, limit: number): Row {
  return {
    work: `${work}, against the limit`,
    unit,
    ...compare([[value, limit]]),
    target: { atMost: 1 },
  };
}
