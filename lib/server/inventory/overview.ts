import {
  authorize,
  visibleAuthorities,
  visibleKeystores,
  visibleServers,
} from "../access/authorize";
import type { Principal } from "../access/principal";
import { inDays } from "../base/days";
import { db } from "../base/db";
import { certificatesInUseFor } from "../certificates/visibility";
import { type CrlStatus, listCrlStatuses } from "../revocation/crl-status";
import { type InventoryItem, readInventoryItems } from "./inventory";

/** A stretch of the timeline, in days from now. */
export interface Period {
  readonly from: number;
  readonly to: number;
  /** When its certificates expire, in days from now, nearest to today first. */
  readonly days: readonly number[];
  /** Whether there are more than these. */
  readonly capped: boolean;
}

export interface Overview {
  /** Nothing is stored or watched yet. */
  readonly empty: boolean;
  readonly periods: readonly Period[];
  /** The last few to have expired, then the next few that will. */
  readonly nearest: readonly InventoryItem[];
  readonly weak: readonly InventoryItem[];
  /** Those that someone should sign anew. */
  readonly crls: readonly CrlStatus[];
  readonly unreachable: readonly {
    readonly id: string;
    readonly target: string;
    readonly error: string | null;
  }[];
}

const PERIODS = [
  [-Infinity, 0],
  [0, 7],
  [7, 30],
  [30, 90],
] as const;
/** Counting costs as much as reading, so each period stops here however much is stored. */
const COUNTED = 100;
const SHOWN = 5;

async function readPeriod(principal: Principal, from: number, to: number): Promise<Period> {
  const past = to === 0;
  const rows = await db().certificate.findMany({
    where: {
      ...certificatesInUseFor(principal),
      notAfter: { ...(!past && { gte: inDays(from) }), lt: inDays(to) },
    },
    orderBy: { notAfter: past ? "desc" : "asc" },
    select: { notAfter: true },
    take: COUNTED + 1,
  });
  const days = rows
    .slice(0, COUNTED)
    .map(({ notAfter }) => (notAfter.getTime() - Date.now()) / 86_400_000);
  return { from, to, days, capped: rows.length > COUNTED };
}

export async function readOverview(principal: Principal): Promise<Overview> {
  authorize(principal, "certificate.read");
  const used = certificatesInUseFor(principal);
  const now = new Date();
  const select = { id: true };
  const [periods, expired, coming, weak, crls, unreachable, ...anything] = await Promise.all([
    Promise.all(PERIODS.map(([from, to]) => readPeriod(principal, from, to))),
    readInventoryItems(principal, { ...used, notAfter: { lt: now } }, "desc", { take: SHOWN }),
    readInventoryItems(principal, { ...used, notAfter: { gte: now } }, "asc", { take: 2 * SHOWN }),
    readInventoryItems(principal, { ...used, weak: true }, "desc", { take: SHOWN }),
    listCrlStatuses(visibleAuthorities(principal)),
    db().watchedServer.findMany({
      where: { failures: { gt: 0 }, ...visibleServers(principal) },
      select: { id: true, target: true, error: true },
      take: SHOWN,
    }),
    db().keystore.findFirst({ where: visibleKeystores(principal), select }),
    db().authority.findFirst({ where: visibleAuthorities(principal), select }),
    db().watchedServer.findFirst({ where: visibleServers(principal), select }),
  ]);
  return {
    empty: !anything.some(Boolean),
    periods,
    nearest: [...expired.toReversed(), ...coming],
    weak,
    crls: crls.filter(({ problem }) => problem),
    unreachable,
  };
}
