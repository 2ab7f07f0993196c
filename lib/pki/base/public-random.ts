import { randomBytes } from "node:crypto";

const DRAWN_AT_ONCE = 4096;

let unused = Buffer.alloc(0);

/**
 * Random bytes for what is about to be published, such as a serial number. Each draw from the system
 * costs far more than its bytes, so they are drawn ahead. Never use it for a key or another secret.
 */
export function publicRandomBytes(count: number): Buffer {
  if (unused.length < count) unused = randomBytes(Math.max(count, DRAWN_AT_ONCE));
  const bytes = unused.subarray(0, count);
  unused = unused.subarray(count);
  return bytes;
}
