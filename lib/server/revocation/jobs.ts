import { SCHEDULER } from "../access/principal";
import { db, transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { latestPossible, type ScheduledJob } from "../base/scheduler";
import { halfwayThrough, publishCrl } from "./crl";
import { listCrlStatuses } from "./crl-status";
import { markCrlStale } from "./revocations";

const RETRY_MS = 10 * 60_000;
const ONLINE = { sealedKey: { not: null } };

/** Moving the due time claims the work, and is also the retry should this instance fail or die. */
async function claim(id: string): Promise<boolean> {
  const data = { crlDueAt: new Date(Date.now() + RETRY_MS) };
  const { count } = await transaction((tx) =>
    tx.authority.updateMany({ where: { id, crlDueAt: { lte: new Date() } }, data }),
  );
  return count > 0;
}

/**
 * Makes a CRL due if it, or its due time, was written while the clock was ahead. Java takes a revocation
 * that is dated in the future as not having happened, so those are dated anew.
 */
async function undoFutureDates(): Promise<void> {
  const authorities = await db().authority.findMany({
    select: { id: true, crlDueAt: true, crl: { select: { thisUpdate: true, nextUpdate: true } } },
  });
  for (const { id, crlDueAt, crl } of authorities) {
    const inFuture = { authorityId: id, revokedAt: { gt: latestPossible() } };
    const postponed =
      crl &&
      crlDueAt &&
      crlDueAt > new Date() &&
      (crl.thisUpdate > new Date() ||
        (crlDueAt > halfwayThrough(crl) && crlDueAt > latestPossible(RETRY_MS)));
    if (
      !postponed &&
      !(await db().issuedCertificate.findFirst({ where: inFuture, select: { id: true } }))
    )
      continue;
    await transaction(async (tx) => {
      await tx.issuedCertificate.updateMany({ where: inFuture, data: { revokedAt: new Date() } });
      await markCrlStale(tx, id);
    });
  }
}

export async function refreshCrls(): Promise<void> {
  await undoFutureDates();
  const where = { ...ONLINE, crl: { isNot: null }, crlDueAt: { lte: new Date() } };
  const due = await db().authority.findMany({ where, select: { id: true, hardwareTokenId: true } });
  // Each token has a queue of its own, so that one that hangs delays no other authority.
  const tokenIds = new Set(due.map(({ hardwareTokenId }) => hardwareTokenId));
  await Promise.all(
    [...tokenIds].map(async (tokenId) => {
      for (const { id } of due.filter(({ hardwareTokenId }) => hardwareTokenId === tokenId)) {
        if (!(await claim(id))) continue;
        await publishCrl(SCHEDULER, { id }).catch((error: unknown) =>
          runtime().log.error({ error, authority: id }, "A CRL could not be refreshed"),
        );
      }
    }),
  );
}

/** When the first of the online authorities that still owe a CRL should have signed it. */
async function crlsOwedSince(): Promise<Date | undefined> {
  const owed = (await listCrlStatuses(ONLINE)).filter(({ problem }) => problem);
  if (owed.length === 0) return undefined;
  return new Date(Math.min(Date.now(), ...owed.map((crl) => halfwayThrough(crl).getTime())));
}

export const REVOCATION_JOBS: readonly ScheduledJob[] = [
  { name: "refresh-crls", everyMs: 60_000, run: refreshCrls, behindSince: crlsOwedSince },
];
