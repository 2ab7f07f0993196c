import type { Prisma } from "./database/generated/sqlite/client";
import { inBatches, type Transaction } from "./db";
import { runtime } from "./runtime";

const ROWS_AT_ONCE = 500;

type NewRow<Model extends Prisma.ModelName> = Exclude<
  Prisma.TypeMap["model"][Model]["operations"]["createMany"]["args"]["data"],
  unknown[]
>;

/**
 * `createMany` for the busiest tables, as SQL that both databases accept. Prisma compiles every
 * `createMany` afresh, which costs three times what the insert does. All rows must have the same
 * fields, ids included: only defaults that the database itself knows are filled in.
 */
export async function insertRows<Model extends Prisma.ModelName>(
  tx: Transaction,
  model: Model,
  rows: readonly NewRow<Model>[],
): Promise<void> {
  const [first] = rows;
  if (!first) return;
  const columns = Object.keys(first) as (keyof NewRow<Model> & string)[];
  for (const batch of inBatches(rows, ROWS_AT_ONCE)) {
    const values = batch.map((row) => columns.map((column) => row[column] ?? null));
    await runtime().database.insert(tx, model, columns, values);
  }
}
