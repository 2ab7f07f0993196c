/** Statements that are prepared once and run on SQLite's own connection, with values as Prisma stores and gives them. */
import type Sqlite from "better-sqlite3";
import type { Statement } from "./database";
import { requireReadableDate } from "./dates";

/** Inserts of many rows differ in length, and would otherwise pile up. */
const MAX_KEPT = 300;
const LONGEST_KEPT = 5000;

interface Prepared {
  readonly statement: Sqlite.Statement;
  readonly dates: readonly string[];
  readonly flags: readonly string[];
}

function toStored(value: unknown): unknown {
  if (value instanceof Date) return value.getTime();
  return typeof value === "boolean" ? Number(value) : value;
}

export class SqliteStatements {
  private readonly kept = new Map<string, Prepared>();

  constructor(private readonly connection: Sqlite.Database) {}

  rows({ parts, values }: Statement): unknown[] {
    const { statement, dates, flags } = this.prepare(parts.join("?"));
    const rows = statement.all(values.map(toStored)) as Record<string, unknown>[];
    for (const row of rows) {
      for (const name of flags) if (row[name] !== null) row[name] = Boolean(row[name]);
      for (const name of dates) {
        requireReadableDate(row[name]);
        if (row[name] !== null) row[name] = new Date(row[name] as number);
      }
    }
    return rows;
  }

  /** Returns how many rows it changed. */
  run({ parts, values }: Statement): number {
    // SQLite ends a transaction by itself when the disk is full. What follows must not commit alone.
    if (!this.connection.inTransaction) throw new Error("The transaction has ended.");
    return this.prepare(parts.join("?")).statement.run(values.map(toStored)).changes;
  }

  private prepare(sql: string): Prepared {
    const known = this.kept.get(sql);
    if (known) return known;
    const statement = this.connection.prepare(sql).safeIntegers(false);
    const columns = statement.reader ? statement.columns() : [];
    const named = (type: string): string[] =>
      columns.filter((column) => column.type === type).map(({ name }) => name);
    const prepared = { statement, dates: named("DATETIME"), flags: named("BOOLEAN") };
    if (this.kept.size >= MAX_KEPT) this.kept.clear();
    if (sql.length <= LONGEST_KEPT) this.kept.set(sql, prepared);
    return prepared;
  }
}
