import { setImmediate } from "node:timers/promises";
import { transaction, type Transaction } from "./db";

type WriteAll<Item, Result> = (tx: Transaction, items: Item[]) => Promise<Result[]>;

interface Waiting {
  readonly writeAll: WriteAll<never, unknown>;
  readonly item: unknown;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** Keeps one statement within both databases' parameter limits. */
const GROUP_SIZE = 40;
/** So many start at once, to be written while this thread prepares the next. */
const ENOUGH = 4;
/** The turns of the event loop that a request already on its way needs to get here. Idle ones take microseconds. */
const QUIET_TURNS = 4;

/** One for writes of every kind, since a flush to disk costs the same whatever it holds. */
const queue: Waiting[] = [];
let draining = false;
let onEnough: (() => void) | undefined;

async function writeGroup(tx: Transaction, group: Waiting[]): Promise<Map<Waiting, unknown>> {
  const results = new Map<Waiting, unknown>();
  for (const writeAll of new Set(group.map((one) => one.writeAll))) {
    const alike = group.filter((one) => one.writeAll === writeAll);
    const written = await writeAll(
      tx,
      alike.map(({ item }) => item as never),
    );
    alike.forEach((one, index) => results.set(one, written[index]));
  }
  return results;
}

async function commit(group: Waiting[]): Promise<void> {
  try {
    const results = await transaction((tx) => writeGroup(tx, group));
    for (const [{ resolve }, result] of results) resolve(result);
  } catch (error) {
    // One item's fault must not fail the others. Everything was rolled back, so each tries alone.
    if (group.length === 1) group[0]?.reject(error);
    else await Promise.all(group.map((alone) => commit([alone])));
  }
}

async function whileOthersJoin(): Promise<void> {
  const enough = new Promise<void>((resolve) => (onEnough = resolve));
  for (let quietTurns = 0; quietTurns < QUIET_TURNS && queue.length < ENOUGH;) {
    const before = queue.length;
    await Promise.race([enough, setImmediate()]);
    quietTurns = queue.length > before ? 0 : quietTurns + 1;
  }
}

async function drain(): Promise<void> {
  draining = true;
  while (queue.length > 0) {
    await whileOthersJoin();
    await commit(queue.splice(0, GROUP_SIZE));
  }
  draining = false;
}

/**
 * Lets writes that arrive together share a transaction, and so its statements and its flush to disk.
 * `writeAll` returns one result for each item. Nobody is answered before the commit.
 */
export function groupCommit<Item, Result>(
  writeAll: WriteAll<Item, Result>,
): (item: Item) => Promise<Result> {
  return (item) =>
    new Promise((resolve, reject) => {
      queue.push({ writeAll, item, resolve, reject });
      if (!draining) void drain();
      else if (queue.length >= ENOUGH) onEnough?.();
    });
}
