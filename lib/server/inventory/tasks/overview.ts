import { z } from "zod";
import {
  authorize,
  visibleAuthorities,
  visibleKeystores,
  visibleServers,
} from "../../access/authorize";
import type { Principal } from "../../access/principal";
import { inDays } from "../../base/days";
import { db } from "../../base/db";
import { type Page, pageInput, readPage } from "../../base/paging";
import { certificatesInUseFor } from "../../certificates/visibility";
import { type InventoryItem, readInventoryItems } from "../inventory";
import { laterKeys } from "./entries";
import { TASK_LIST_NAMES, type TaskList } from "./lists";
import { readTasks, type TaskScope, type TaskView } from "./reading";
import { readSetAsideRows, type SetAsideTask, taskScope, tasksSetAside } from "./set-aside";
import { dueBefore } from "./task";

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
  /** Nothing is stored or watched yet, and there is nothing to do. */
  readonly empty: boolean;
  readonly periods: readonly Period[];
  /** The first few of each list, most pressing first. */
  readonly tasks: readonly TaskView[];
  /** The lists that have more than that. */
  readonly longLists: readonly TaskList[];
  /** The keys that will be the next to need renewing. */
  readonly later: readonly TaskView[];
  readonly setAside: readonly SetAsideTask[];
  /** Those that are weak, have expired or soon will. They are in none of the above. */
  readonly publicRoots: readonly InventoryItem[];
}

const PERIODS = [
  [-Infinity, 0],
  [0, 7],
  [7, 30],
  [30, 90],
] as const;
/** Counting costs as much as reading, so each period stops here however much is stored. */
const COUNTED = 100;
const SHOWN = 10;
const SHOWN_LATER = 5;

async function readPeriod(
  { principal, publicRoots }: TaskScope,
  from: number,
  to: number,
): Promise<Period> {
  const past = to === 0;
  const rows = await db().certificate.findMany({
    where: {
      ...certificatesInUseFor(principal),
      sha256: { notIn: publicRoots },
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

/** Other people's certificates come last, then whatever has no date to be ready by. */
function byUrgency(a: TaskView, b: TaskView): number {
  const rank = ({ kind, expires }: TaskView): number => {
    if (kind.startsWith("trusted-")) return 3;
    if (kind === "chain-missing" || (expires && expires >= dueBefore())) return 2;
    return kind === "renewal-failing" || !expires || expires < new Date() ? 0 : 1;
  };
  const date = ({ expires, since }: TaskView): number => Number(expires ?? since ?? 0);
  return rank(a) - rank(b) || date(a) - date(b);
}

function isNotAmong(rows: readonly { key: string }[]): (task: TaskView) => boolean {
  const keys = new Set(rows.map(({ key }) => key));
  return ({ key }) => !keys.has(key);
}

async function hasAnything(principal: Principal): Promise<boolean> {
  const select = { id: true };
  const found = await Promise.all([
    db().keystore.findFirst({ where: visibleKeystores(principal), select }),
    db().authority.findFirst({ where: visibleAuthorities(principal), select }),
    db().watchedServer.findFirst({ where: visibleServers(principal), select }),
  ]);
  return found.some(Boolean);
}

async function readPublicRoots({ principal, publicRoots }: TaskScope): Promise<InventoryItem[]> {
  if (publicRoots.length === 0) return [];
  const window = { take: publicRoots.length };
  return readInventoryItems(principal, { sha256: { in: publicRoots } }, "desc", window);
}

export async function readOverview(principal: Principal): Promise<Overview> {
  authorize(principal, "certificate.read");
  const [scope, asideRows] = await Promise.all([taskScope(principal), readSetAsideRows()]);
  const selection = { count: SHOWN + 1, isWanted: isNotAmong(asideRows) };
  const [lists, periods, later, setAside, publicRoots, inUse] = await Promise.all([
    Promise.all(TASK_LIST_NAMES.map((list) => readTasks(scope, list, selection))),
    Promise.all(PERIODS.map(([from, to]) => readPeriod(scope, from, to))),
    readTasks(scope, "keys", { count: SHOWN_LATER, read: laterKeys }),
    tasksSetAside(scope, asideRows),
    readPublicRoots(scope),
    hasAnything(principal),
  ]);
  const tasks = lists.flatMap((list) => list.slice(0, SHOWN)).sort(byUrgency);
  return {
    empty: !inUse && tasks.length === 0,
    periods,
    tasks,
    longLists: lists.flatMap((list) => list[SHOWN]?.list ?? []),
    later,
    setAside,
    publicRoots,
  };
}

export const taskListQuery = z.object({
  list: z.enum(TASK_LIST_NAMES).catch("keys"),
  page: pageInput,
});

/** All of one list, in the order in which the overview picks from it. */
export async function listTasks(
  principal: Principal,
  { list, page }: z.output<typeof taskListQuery>,
): Promise<Page<TaskView>> {
  authorize(principal, "certificate.read");
  const [scope, asideRows] = await Promise.all([taskScope(principal), readSetAsideRows()]);
  const { items, ...paging } = await readPage(page, async ({ skip, take }) => {
    const selection = { count: skip + take, isWanted: isNotAmong(asideRows) };
    return (await readTasks(scope, list, selection)).slice(skip);
  });
  return { ...paging, items: items.sort(byUrgency) };
}
