/** Whether clients can use what each authority publishes. */
import type { Prisma } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { halfwayThrough } from "./crl";

/** `lapsed` and `not-yet-valid`: strict clients refuse all that it issued. `stale`: it lacks a revocation. */
export type CrlProblem = "lapsed" | "not-yet-valid" | "stale" | "due";

export interface CrlStatus {
  readonly authorityId: string;
  readonly name: string;
  readonly online: boolean;
  readonly number: string;
  readonly thisUpdate: Date;
  readonly nextUpdate: Date;
  readonly alertedDays: number | null;
  readonly problem: CrlProblem | undefined;
}

/** An online authority signs its next CRL by itself, and is given this long for that. */
const ONLINE_GRACE_MS = 15 * 60_000;

export function crlProblem(
  crl: Pick<CrlStatus, "thisUpdate" | "nextUpdate">,
  { stale, online }: { stale: boolean; online: boolean },
): CrlProblem | undefined {
  const now = new Date();
  if (crl.nextUpdate <= now) return "lapsed";
  if (crl.thisUpdate > now) return "not-yet-valid";
  if (stale) return "stale";
  const dueAt = halfwayThrough(crl).getTime() + (online ? ONLINE_GRACE_MS : 0);
  return dueAt <= now.getTime() ? "due" : undefined;
}

/** Soonest to lapse first. An authority that has expired is left out, since no client asks about it. */
export async function listCrlStatuses(
  authorities: Prisma.AuthorityWhereInput | undefined,
): Promise<CrlStatus[]> {
  const rows = await db().crl.findMany({
    where: { authority: { ...authorities, certificate: { notAfter: { gt: new Date() } } } },
    omit: { der: true, entryCount: true },
    include: { authority: { select: { name: true, sealedKey: true, crlChanges: true } } },
    orderBy: { nextUpdate: "asc" },
  });
  return rows.map(({ authority, changes, ...crl }) => {
    const online = authority.sealedKey !== null;
    return {
      ...crl,
      name: authority.name,
      online,
      problem: crlProblem(crl, { stale: changes !== authority.crlChanges, online }),
    };
  });
}
