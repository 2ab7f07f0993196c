/** Long loops let other work run in between, so that a large file stops no server. */
import { setImmediate } from "node:timers/promises";

/** Short, because a page needs dozens of turns of the event loop, and waits this long for each. */
const SLICE_MS = 2;

let sliceStart = 0;

/** Await it in a loop. It takes a turn of the event loop only if the last was some time ago. */
export function pause(): Promise<void> | undefined {
  if (Math.abs(Date.now() - sliceStart) < SLICE_MS) return undefined;
  return setImmediate().then(() => void (sliceStart = Date.now()));
}

/** Looking at the clock for each item would cost more than many an item does. */
const ITEMS_AT_ONCE = 64;

export async function forEachPaced<Item>(
  items: Iterable<Item>,
  visit: (item: Item, index: number) => void,
): Promise<void> {
  let index = 0;
  for (const item of items) {
    visit(item, index++);
    if (index % ITEMS_AT_ONCE === 0) await pause();
  }
}

export async function mapPaced<Item, Result>(
  items: Iterable<Item>,
  convert: (item: Item, index: number) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  await forEachPaced(items, (item, index) => results.push(convert(item, index)));
  return results;
}
