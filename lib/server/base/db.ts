import { runtime } from "./runtime";
import type { Client } from "./database/database";

/** The database. Inside `transaction`, and so inside a change's `commit`, it is that transaction. */
export function db(): Client {
  return runtime().database.client;
}

/** For bookkeeping that nobody asked for. What a person or token does goes through `change`. */
export function transaction<T>(work: () => Promise<T>): Promise<T> {
  return runtime().database.transaction(work);
}

/** Prisma's `Bytes` as the Buffer that the rest of the code uses, without copying. */
export function toBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A Buffer as Prisma's `Bytes`, whose type excludes shared memory. Ours never is. */
export function toBytes(buffer: Buffer): Uint8Array<ArrayBuffer> {
  return buffer as Uint8Array<ArrayBuffer>;
}

/** Splits rows or `in` lists so that one statement stays below both databases' parameter limits. */
export function inBatches<T>(items: readonly T[], size = 500): T[][] {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, index) => items.slice(index * size, (index + 1) * size));
}
