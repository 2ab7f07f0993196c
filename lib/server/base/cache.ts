/** Values that are costly to make. They live in the runtime, so both bundles share them and none outlasts it. */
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
