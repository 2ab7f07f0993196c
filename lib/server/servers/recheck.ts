import type { StartTls } from "@/lib/peer/protocols";
import type { Target } from "@/lib/peer/target";
import { isKeyloftError, type KeyloftError } from "@/lib/pki/base/error";
import type { WatchedServer } from "../base/database/generated/sqlite/client";
import { db, transaction, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { type Observation, observeServer, recordSighting } from "./observe";

type CheckResult = Observation | KeyloftError;

const MINUTE_MS = 60_000;
/** One failure may be a restart. It is tried again after a minute, and the second raises the alert. */
const FAILURES_BEFORE_ALERT = 2;
const CHECKS_AT_ONCE = 20;

export function targetOf({ host, port, serverName, starttls }: WatchedServer): Target {
  return {
    host,
    port,
    serverName: serverName ?? undefined,
    starttls: (starttls as StartTls | null) ?? undefined,
  };
}

export async function checkServer(target: Target, viaProxy: boolean): Promise<CheckResult> {
  try {
    return await observeServer(target, viaProxy);
  } catch (error) {
    if (isKeyloftError(error)) return error;
    throw error;
  }
}

/**
 * Compares with the row as it is now, so that of two checks which overlap and see the same change,
 * only one reports it.
 */
export async function recordCheck(tx: Transaction, id: string, result: CheckResult): Promise<void> {
  const server = await db().watchedServer.findUnique({ where: { id } });
  if (!server) return;
  const checkedAt = new Date();
  const minutesLater = (minutes: number): Date =>
    new Date(checkedAt.getTime() + minutes * MINUTE_MS);

  if (isKeyloftError(result)) {
    const failures = server.failures + 1;
    const nextCheckAt = minutesLater(failures < FAILURES_BEFORE_ALERT ? 1 : server.everyMinutes);
    await tx.watchedServer.update({
      where: { id },
      data: { checkedAt, nextCheckAt, failures, error: result.message },
    });
    if (failures === FAILURES_BEFORE_ALERT)
      await runtime().wiring.onServerEvent(tx, {
        kind: "unreachable",
        server,
        reason: result.message,
      });
    return;
  }

  const { row } = result;
  await recordSighting(tx, result);
  await tx.watchedServer.update({
    where: { id },
    data: {
      checkedAt,
      nextCheckAt: minutesLater(server.everyMinutes),
      failures: 0,
      error: null,
      certificateId: row.sha256,
    },
  });
  if (server.certificateId && server.certificateId !== row.sha256)
    await runtime().wiring.onServerEvent(tx, { kind: "changed", server, certificate: row });
}

/** Postpones each by a minute, so that no other instance checks it unless this one dies. */
function claimDueServers(): Promise<WatchedServer[]> {
  return transaction(async (tx) => {
    const due = await db().watchedServer.findMany({
      where: { nextCheckAt: { lte: new Date() } },
      orderBy: { nextCheckAt: "asc" },
      take: CHECKS_AT_ONCE,
    });
    if (due.length === 0) return due;
    const nextCheckAt = new Date(Date.now() + MINUTE_MS);
    await tx.watchedServer.updateMany({
      where: { id: { in: due.map(({ id }) => id) } },
      data: { nextCheckAt },
    });
    return due;
  });
}

export async function checkDueServers(): Promise<void> {
  await Promise.all(
    (await claimDueServers()).map(async (server) => {
      const result = await checkServer(targetOf(server), server.viaProxy);
      await transaction((tx) => recordCheck(tx, server.id, result));
    }),
  );
}
