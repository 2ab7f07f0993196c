/** Follows each renewal to its servers: stores what the checks show, and brings the next ones forward. */
import { isDeepStrictEqual } from "node:util";
import { DAY_MS } from "@/lib/pki/base/days";
import type { ServerTie } from "../../base/database/generated/sqlite/client";
import { db, inBatches, transaction, type Transaction } from "../../base/db";
import { isLagging, readTies, type Tie, type Ties } from "./ties";

/** How long a server may go on presenting the old certificate before that is a problem. */
export const GRACE_MS = DAY_MS;
const SHORTEST_PAUSE_MS = 5000;

export const rowOfTie = ({ keystoreId, alias, serverId }: ServerTie): object => ({
  keystoreId,
  alias,
  serverId,
});

const isUnsaved = ({ row, stored }: Tie): boolean => !isDeepStrictEqual(row, stored);

/** `ties` must have been read in `tx`. */
export async function saveTies(tx: Transaction, { ties, orphans }: Ties): Promise<void> {
  const unsaved = ties.filter(isUnsaved);
  for (const row of [...orphans, ...unsaved.flatMap(({ stored }) => stored ?? [])])
    await tx.serverTie.deleteMany({ where: rowOfTie(row) });
  for (const data of inBatches(
    unsaved.map(({ row }) => row),
    100,
  ))
    await tx.serverTie.createMany({ data });
}

async function lastFetchAt(keystoreId: string, revision: number): Promise<number> {
  const host = await db().host.findFirst({
    where: { keystoreId, revision: { gte: revision } },
    orderBy: { since: "desc" },
    select: { since: true },
  });
  return host?.since.getTime() ?? 0;
}

/** At once after a renewal or a fetch, then after pauses that double, and again when the day is up. */
async function nextCheckFor({ row, server, change }: Tie): Promise<Date | undefined> {
  const checkedAt = server.checkedAt?.getTime() ?? 0;
  // Two quick checks during one restart would be taken for an outage.
  if (!change || !row.behindSince || server.failures === 1) return undefined;
  const lastStep = Math.max(+change.changedAt, await lastFetchAt(row.keystoreId, change.revision));
  if (checkedAt < lastStep) return new Date(lastStep);
  const next = checkedAt + Math.max(SHORTEST_PAUSE_MS, checkedAt - lastStep);
  const deadline = row.behindSince.getTime() + GRACE_MS;
  return new Date(checkedAt < deadline ? Math.min(next, deadline) : next);
}

export async function followRenewals(): Promise<void> {
  const { ties, orphans } = await readTies();
  const unsaved = [...orphans, ...ties.filter(isUnsaved).map(({ row }) => row)];
  for (const keystoreId of new Set(unsaved.map((row) => row.keystoreId)))
    await transaction(async (tx) => saveTies(tx, await readTies(keystoreId)));

  for (const tie of ties.filter(isLagging)) {
    const { id, checkedAt, nextCheckAt: planned } = tie.server;
    const nextCheckAt = await nextCheckFor(tie);
    if (!nextCheckAt || nextCheckAt >= planned) continue;
    await transaction((tx) =>
      tx.watchedServer.updateMany({
        where: { id, checkedAt, nextCheckAt: { gt: nextCheckAt } },
        data: { nextCheckAt },
      }),
    );
  }
}
