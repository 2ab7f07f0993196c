import { setImmediate } from "node:timers/promises";
import { transaction, type Transaction } from "./db";

interface Waiting<Item, Result> {
  readonly item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** Keeps one statement within both databases' parameter limits. */
const GROUP_SIZE = 40;
/** The turns of the event loop that a request already on its way needs to get here. Idle ones take microseconds. */
const QUIET_TURNS = 4;

/**
 * Lets writes that arrive together share a transaction, and so its statements and its flush to disk.
 * `writeAll` returns one result for each item. Nobody is answered before the commit.
 */
export function groupCommit<Item, Result>(
  writeAll: (tx: Transaction, items: Item[]) => Promise<Result[]>,
): (item: Item) => Promise<Result> {
  const queue: Waiting<Item, Result>[] = [];
  let draining = false;

  async function commit(group: Waiting<Item, Result>[]): Promise<void> {
    try {
      const results = await transaction((tx) =>
        writeAll(
          tx,
          group.map(({ item }) => item),
        ),
      );
      group.forEach(({ resolve }, index) => resolve(results[index] as Result));
    } catch (error) {
      // One item's fault must not fail the others. Everything was rolled back, so each tries alone.
      if (group.length === 1) group[0]?.reject(error);
      else await Promise.all(group.map((alone) => commit([alone])));
    }
  }

  async function whileOthersJoin(): Promise<void> {
    for (let quietTurns = 0; quietTurns < QUIET_TURNS && queue.length < GROUP_SIZE;) {
      const before = queue.length;
      await setImmediate();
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

  return (item) =>
    new Promise((resolve, reject) => {
      queue.push({ item, resolve, reject });
      if (!draining) void drain();
    });
}
