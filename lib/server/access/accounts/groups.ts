/** The provider's groups, which people are in and restricted keystores name. */
import { z } from "zod";
import { db, inBatches, type Transaction } from "../../base/db";
import { canonicalGroup, isGroupName, trimPasted } from "../../base/environment/oidc";

/** One name to a line, since a directory's names have commas in them. */
export const groupListInput = z
  .string()
  .max(20_000, "This is too long.")
  .transform((text) =>
    text
      .split(/[\r\n]+/)
      .map(trimPasted)
      .filter(Boolean)
      .map(canonicalGroup),
  )
  .transform((names) => [...new Set(names)])
  .refine((names) => names.every(isGroupName), "Give one group's name on each line.");

/** Makes sure that each has its row. */
export async function recordGroups(tx: Transaction, names: readonly string[]): Promise<void> {
  for (const batch of inBatches(names)) {
    const rows = await db().providerGroup.findMany({ where: { name: { in: batch } } });
    const known = new Set(rows.map(({ name }) => name));
    const data = batch.filter((name) => !known.has(name)).map((name) => ({ name }));
    await tx.providerGroup.createMany({ data });
  }
}
