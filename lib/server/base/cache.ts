/** Values that are costly to make. They live in the runtime, so both bundles share them and none outlasts it. */
import { setImmediate } from "node:timers/promises";
import { runtime } from "./runtime";

/** The value under `key`, made on first use. With `forMs`, it is dropped that long afterwards. */
export function cached<T>(key: string, make: () => T, forMs?: number): T {
  const { cache } = runtime();
  if (!cache.has(key)) {
    cache.set(key, make());
    if (forMs !== undefined) setTimeout(() => cache.delete(key), forMs).unref();
  }
  return cache.get(key) as T;
}

export function dropCached(key: string): void {
  runtime().cache.delete(key);
}

/**
 * Callers that ask for `key` in one turn of the event loop share one `read`. It starts after the last
 * of them has asked, so none is given an answer older than its question. Not for use in a transaction.
 */
export function sharedRead<T>(key: string, read: () => Promise<T>): Promise<T> {
  return cached(key, async () => {
    await setImmediate();
    dropCached(key);
    return read();
  });
}
