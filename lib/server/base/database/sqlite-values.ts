/** Values of plain SQL, as Prisma stores and gives them. */
import type Sqlite from "better-sqlite3";
import { requireReadableDate } from "./dates";

export interface StoredRows {
  readonly rows: unknown[];
  readonly columns: readonly Sqlite.ColumnDefinition[];
}

export function toStored(value: unknown): unknown {
  if (typeof value === "boolean") return Number(value);
  if (value instanceof Date) return value.getTime();
  // Another thread would be sent all the memory that a Buffer is a part of, such as a whole keystore.
  const isPart = value instanceof Uint8Array && value.byteLength < value.buffer.byteLength;
  return isPart ? new Uint8Array(value) : value;
}

export function fromStored({ rows, columns }: StoredRows): unknown[] {
  for (const { name, type } of columns) {
    if (type !== "BOOLEAN" && type !== "DATETIME") continue;
    for (const row of rows as Record<string, unknown>[]) {
      if (row[name] === null) continue;
      row[name] =
        type === "BOOLEAN"
          ? Boolean(row[name])
          : new Date(requireReadableDate(row[name]) as number);
    }
  }
  return rows;
}
