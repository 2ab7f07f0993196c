/** Follows each renewal to its servers: stores what the checks show, and makes extra ones. */
import { isDeepStrictEqual } from "node:util";
import { DAY_MS } from "@/lib/pki/base/days";
import { isKeyloftError } from "@/lib/pki/base/error";
import type { ServerTie, WatchedServer } from "../../base/database/generated/sqlite/client";
import { db, inBatches, transaction, type Transaction } from "../../base/db";
import { checkServer, recordCheck, targetOf } from "../../servers/recheck";
import { isLagging, readTies, type Tie, type Ties } from "./ties";

/** How long a server may go on presenting the old certificate before that is a problem. */
export const GRACE_MS = DAY_MS;
const SHORTEST_PAUSE_MS = 5000;
const CHECKS_AT_ONCE = 20;

const rowOfTie = ({ keystoreId, alias, serverId }: ServerTie): object => ({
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

const lastLookAt = ({ row, server }: Tie): number =>
  Math.max(Number(row.triedAt), Number(server.checkedAt));

/** At once after a renewal or a fetch, then after pauses that double, and again when the day is up. */
function isDueForCheck(tie: Tie, lastStepAt: number): boolean {
  const last = lastLookAt(tie);
  if (last < lastStepAt) return true;
  const next = last + Math.max(SHORTEST_PAUSE_MS, last - lastStepAt);
  const deadline = Number(tie.row.behindSince) + GRACE_MS;
  return Date.now() >= (last < deadline ? Math.min(next, deadline) : next);
}

/** Marks each tie as tried, so that no other instance checks its server too. */
async function claimDueServers(lagging: Tie[]): Promise<WatchedServer[]> {
  const fetchedAt = new Map<string, number>();
  const servers = new Map<string, WatchedServer>();
  for (const tie of lagging.sort((a, b) => lastLookAt(a) - lastLookAt(b))) {
    const { row, server, change } = tie;
    if (!change || (servers.size >= CHECKS_AT_ONCE && !servers.has(server.id))) continue;
    const key = `${row.keystoreId} ${change.revision}`;
    if (!fetchedAt.has(key)) fetchedAt.set(key, await lastFetchAt(row.keystoreId, change.revision));
    if (!isDueForCheck(tie, Math.max(+change.changedAt, fetchedAt.get(key) ?? 0))) continue;
    const { count } = await transaction((tx) =>
      tx.serverTie.updateMany({
        where: { ...rowOfTie(row), triedAt: row.triedAt },
        data: { triedAt: new Date() },
      }),
    );
    if (count > 0) servers.set(server.id, server);
  }
  return [...servers.values()];
}

/** These fall just when a server restarts, so a failure is left for the regular checks to find. */
async function makeExtraCheck(server: WatchedServer): Promise<void> {
  const result = await checkServer(targetOf(server), server.viaProxy);
  if (!isKeyloftError(result)) await transaction((tx) => recordCheck(tx, server.id, result));
}

export async function followRenewals(): Promise<void> {
  const { ties, orphans } = await readTies();
  const unsaved = [...orphans, ...ties.filter(isUnsaved).map(({ row }) => row)];
  for (const keystoreId of new Set(unsaved.map((row) => row.keystoreId)))
    await transaction(async (tx) => saveTies(tx, await readTies(keystoreId)));
  await Promise.all((await claimDueServers(ties.filter(isLagging))).map(makeExtraCheck));
}
