/** A managed keystore gains revisions for ever, so old ones go by the rule that its admin set. */
import { change } from "../access/change";
import { SCHEDULER } from "../access/principal";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { inDays } from "../base/days";
import { db } from "../base/db";
import { keystoreObject } from "../keystores/access";
import { dropUnusedParts } from "../keystores/fact-parts";

export const DEFAULT_THINNING = { keepRevisions: 20, keepDays: 90 };

/** Those that are neither among the newest nor recent. Undefined unless the keystore is managed. */
async function surplusOf(keystoreId: string): Promise<Prisma.RevisionWhereInput | undefined> {
  const managed = await db().managedKeystore.findUnique({
    where: { keystoreId },
    select: { keepRevisions: true, keepDays: true, keystore: { select: { revision: true } } },
  });
  if (!managed) return undefined;
  return {
    keystoreId,
    number: { lte: managed.keystore.revision - managed.keepRevisions },
    createdAt: { lte: inDays(-managed.keepDays) },
  };
}

export async function thinRevisions(keystoreId: string): Promise<void> {
  const surplus = await surplusOf(keystoreId);
  if (!surplus || (await db().revision.count({ where: surplus })) === 0) return;
  await change(SCHEDULER, "revision.thin", ({ note, commit }) =>
    commit(async (tx) => {
      const where = await surplusOf(keystoreId);
      const record = await db().keystore.findUnique({ where: { id: keystoreId } });
      if (!where || !record) return;
      const { count } = await tx.revision.deleteMany({ where });
      await dropUnusedParts(tx, keystoreId);
      note({ object: keystoreObject(record), details: { purged: count } });
    }),
  );
}

export async function thinManagedKeystores(): Promise<void> {
  const managed = await db().managedKeystore.findMany({ select: { keystoreId: true } });
  for (const { keystoreId } of managed) await thinRevisions(keystoreId);
}
