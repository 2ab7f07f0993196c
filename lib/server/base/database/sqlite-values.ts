/** Values of plain SQL, as Prisma stores and gives them. */
import type Sqlite from "better-sqlite3";
import { requireReadableDate } from "./dates";

export interface StoredRows {
  readonly rows: unknown[];
  readonly columns: readonly Sqlite.ColumnDefinition[];
}

/** Another thread would be sent all the memory that such a Buffer is a part of, such as a whole keystore. */
function isPart(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && value.byteLength < value.buffer.byteLength;
}

export function toStored(value: unknown): unknown {
  if (typeof value === "boolean") return Number(value);
  if (typeof value !== "object") return value;
  if (value instanceof Date) return value.getTime();
  return isPart(value) ? new Uint8Array(value) : value;
}

/** The copies of their bytes share one block of memory, which is far cheaper to make, send and free than many. */
export function toStoredRows(rows: readonly unknown[][]): unknown[][] {
  let size = 0;
  for (const row of rows) for (const value of row) if (isPart(value)) size += value.length;
  const block = new Uint8Array(size);
  let used = 0;
  function store(value: unknown): unknown {
    if (!isPart(value)) return toStored(value);
    block.set(value, used);
    return block.subarray(used, (used += value.length));
  }
  return rows.map((row) => row.map(store));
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
