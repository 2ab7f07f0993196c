import Sqlite from "better-sqlite3";
import { fromStored, type StoredRows } from "./sqlite-values";

/** Statements with lists differ in length, and would otherwise pile up. */
const MAX_KEPT = 300;

interface Prepared extends Pick<StoredRows, "columns"> {
  readonly statement: Sqlite.Statement;
}

/** A connection in this thread, for reads that take less time than asking another thread would. */
export class SqliteLookups {
  private connection: Sqlite.Database | undefined;
  private readonly kept = new Map<string, Prepared>();

  constructor(
    private readonly file: string,
    private readonly timeout: number,
  ) {}

  rows(sql: string, values: unknown[]): unknown[] {
    const { statement, columns } = this.kept.get(sql) ?? this.prepare(sql);
    return fromStored({ rows: statement.all(values), columns });
  }

  close(): void {
    this.connection?.close();
  }

  private prepare(sql: string): Prepared {
    this.connection ??= new Sqlite(this.file, { readonly: true, timeout: this.timeout });
    const statement = this.connection.prepare(sql);
    const prepared = { statement, columns: statement.columns() };
    if (this.kept.size >= MAX_KEPT) this.kept.clear();
    this.kept.set(sql, prepared);
    return prepared;
  }
}
