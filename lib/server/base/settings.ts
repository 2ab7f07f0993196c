import type { z } from "zod";
import { toBuffer, toBytes, type Transaction } from "./db";
import { runtime } from "./runtime";
import { selectRow } from "./sql";

/** A stored setting. Its schema must give defaults for `{}`, and accept what older releases stored. */
export interface Setting<Schema extends z.ZodType> {
  readonly name: string;
  readonly schema: Schema;
}

export async function readSetting<Schema extends z.ZodType>({
  name,
  schema,
}: Setting<Schema>): Promise<z.output<Schema>> {
  const row = await selectRow<{
    value: Uint8Array;
  }>`SELECT "value" FROM "Setting" WHERE "name" = ${name}`;
  if (!row) return schema.parse({});
  return schema.parse(
    JSON.parse(runtime().keyring.open(toBuffer(row.value), `setting ${name}`).toString()),
  );
}

export async function writeSetting<Schema extends z.ZodType>(
  tx: Transaction,
  { name }: Setting<Schema>,
  setting: z.output<Schema>,
): Promise<void> {
  const value = toBytes(
    runtime().keyring.seal(Buffer.from(JSON.stringify(setting)), `setting ${name}`),
  );
  await tx.setting.upsert({ where: { name }, create: { name, value }, update: { value } });
}
