/** Long loops let other work run in between, so that a large file stops no server. */
import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate, setTimeout } from "node:timers/promises";

/** Short, because a page needs dozens of turns of the event loop, and waits this long for each. */
const SLICE_MS = 2;

/** Slices that are further apart than this belong to different work. */
const GAP_MS = 200;
const LONGEST_WAIT_MS = 100;
/** What has been under way for this long is long work itself. */
const QUICK_MS = 1000;

interface QuickWork {
  readonly since: number;
}

interface Precedence {
  readonly underWay: Set<QuickWork>;
  readonly own: AsyncLocalStorage<QuickWork>;
}

// On the global object, because the console's bundle has its own copy of this file.
const holder = globalThis as Record<symbol, Precedence | undefined>;
const { underWay, own } = (holder[Symbol.for("keyloft.quick work")] ??= {
  underWay: new Set(),
  own: new AsyncLocalStorage(),
});

let workStart = 0;
let sliceStart = 0;
let sliceMs = SLICE_MS;

/** Loops that began earlier wait until `work` ends. Its own wait only for such work that began later. */
export async function withPrecedence<T>(work: () => Promise<T>): Promise<T> {
  const quick = { since: Date.now() };
  underWay.add(quick);
  try {
    return await own.run(quick, work);
  } finally {
    underWay.delete(quick);
  }
}

function mustWait(): boolean {
  const from = Math.max(own.getStore()?.since ?? workStart, Date.now() - QUICK_MS);
  return [...underWay].some(({ since }) => since > from);
}

async function giveWay(): Promise<void> {
  const paused = Date.now();
  if (Math.abs(paused - sliceStart) > GAP_MS) workStart = paused;
  await setImmediate();
  while (mustWait() && Math.abs(Date.now() - paused) < LONGEST_WAIT_MS) await setTimeout(1);
  sliceStart = Date.now();
  // However busy the server is, long work gets a sixth of the time.
  sliceMs = Math.max(SLICE_MS, Math.min(sliceStart - paused, LONGEST_WAIT_MS) / 5);
}

/** Await it in a loop, but not under a lock. It gives way only if it last did so some time ago. */
export function pause(): Promise<void> | undefined {
  return Math.abs(Date.now() - sliceStart) < sliceMs ? undefined : giveWay();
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

/** Hashing this much, or copying it into new memory, takes a fraction of a slice. */
const BYTES_AT_ONCE = 256 * 1024;

/** Gives `bytes` to a hash, piece by piece, and returns that hash. */
export async function updatePaced<Hash extends { update(piece: Buffer): unknown }>(
  hash: Hash,
  bytes: Buffer,
): Promise<Hash> {
  for (let at = 0; at < bytes.length; at += BYTES_AT_ONCE) {
    if (at > 0) await pause();
    hash.update(bytes.subarray(at, at + BYTES_AT_ONCE));
  }
  return hash;
}

export async function concatPaced(pieces: readonly Buffer[]): Promise<Buffer> {
  const whole = Buffer.alloc(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let [filled, pausedAt] = [0, 0];
  for (const piece of pieces) {
    for (let at = 0; at < piece.length; at += BYTES_AT_ONCE) {
      filled += piece.copy(whole, filled, at, at + BYTES_AT_ONCE);
      if (filled - pausedAt < BYTES_AT_ONCE) continue;
      pausedAt = filled;
      await pause();
    }
  }
  return whole;
}
