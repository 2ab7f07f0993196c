import type { Client } from "./database/database";
import type { Prisma } from "./database/generated/sqlite/client";
import { runtime } from "./runtime";

type Reading = "findUnique" | "findFirst" | "findMany" | "count" | "groupBy" | "fields";

/** The database without its means of writing, so that no write can miss the write lock. */
export type Reader = {
  readonly [Model in Uncapitalize<Prisma.ModelName>]: Pick<Client[Model], Reading>;
};

declare const OPEN: unique symbol;

/** The database while the write lock is held. Whatever writes takes one as its first argument. */
export type Transaction = Client & { readonly [OPEN]: true };

/** For reading. Inside `transaction`, and so inside a change's `commit`, it reads in that transaction. */
export function db(): Reader {
  return runtime().database.client;
}

/** For bookkeeping that nobody asked for. What a person or token does goes through `change`. */
export function transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
  const { database } = runtime();
  return database.transaction(() => work(database.client as Transaction));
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

/** Writes that were prepared before the transaction opened. */
export type PreparedWrite = (tx: Transaction) => Promise<unknown>;
