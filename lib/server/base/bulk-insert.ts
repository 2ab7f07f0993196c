import type { Prisma } from "./database/generated/sqlite/client";
import { inBatches, type Transaction } from "./db";
import { execute } from "./sql";

/** SQLite allows 32,766 in a statement, and PostgreSQL 65,535. Prisma slows down well before that. */
const PARAMETERS = 2000;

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
  const opening = `INSERT INTO "${model}" ("${columns.join('", "')}") VALUES (`;
  for (const batch of inBatches(rows, Math.floor(PARAMETERS / columns.length))) {
    const values = batch.flatMap((row) => columns.map((column) => row[column] ?? null));
    // The text around the values, as a tagged template would pass it.
    const between = values.map((_, index) =>
      index === 0 ? opening : index % columns.length ? ", " : "), (",
    );
    await execute(tx)([...between, ")"], ...values);
  }
}
