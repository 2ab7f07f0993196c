/**
 * SQL that both databases accept, for what runs with every certificate, ACME request or OCSP answer. Prisma's
 * query API costs several times what SQLite itself does. Values are always bound, and an array becomes a list.
 */
import type { Statement } from "./database/database";
import type { Transaction } from "./db";
import { runtime } from "./runtime";

function statementOf(text: readonly string[], given: readonly unknown[]): Statement {
  if (!given.some((value) => Array.isArray(value))) return { parts: text, values: given };
  // No row matches `IN (NULL)`, and `IN ()` is an error on PostgreSQL.
  const lists = given.map((value): unknown[] =>
    Array.isArray(value) && value.length === 0 ? [null] : [value].flat(),
  );
  const parts = lists.flatMap((list, at) =>
    list.map((_, index) => (index === 0 ? (text[at] as string) : ", ")),
  );
  return { parts: [...parts, text.at(-1) as string], values: lists.flat() };
}

/** Like `db()`, it reads in the caller's transaction if there is one. A column has the type that its model gives it. */
export function selectRows<Row>(text: TemplateStringsArray, ...values: unknown[]): Promise<Row[]> {
  return runtime().database.rows(statementOf(text, values));
}

export async function selectRow<Row>(
  text: TemplateStringsArray,
  ...values: unknown[]
): Promise<Row | undefined> {
  return (await selectRows<Row>(text, ...values))[0];
}

/** For a statement that may take long. On SQLite, `selectRows` would run it in this thread. */
export function scanRows<Row>(text: TemplateStringsArray, ...values: unknown[]): Promise<Row[]> {
  return runtime().database.scan(statementOf(text, values));
}

/** Gives how many rows the statement changed. */
export function execute(
  tx: Transaction,
): (text: readonly string[], ...values: unknown[]) => Promise<number> {
  return (text, ...values) => runtime().database.run(tx, statementOf(text, values));
}
