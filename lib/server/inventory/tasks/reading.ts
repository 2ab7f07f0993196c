/** Reading a list of tasks as one person sees it, however long it is. */
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { may } from "../../access/authorize";
import { inBatches } from "../../base/db";
import { TASK_LIST_NAMES, TASK_LISTS, type TaskList } from "./lists";
import { type Task, TASK_KINDS, type TaskQuery, type TaskReader } from "./task";

export interface TaskView extends Task {
  /** Stays the same until the thing itself changes. */
  readonly key: string;
  readonly list: TaskList;
  /** Whether this person may do what ends it. */
  readonly mayAct: boolean;
  readonly maySetAside: boolean;
  /** Whether it is in a keystore that this sign-in has not unlocked. */
  readonly locked: boolean;
}

export interface TaskScope extends Pick<TaskQuery, "principal" | "publicRoots"> {
  readonly unlocked: ReadonlySet<string>;
}

const LARGEST_WINDOW = 200;
/** The search for rows that are tasks ends here, so that a page never reads the whole inventory. */
const MAX_ROWS = 5000;

function toView({ principal, unlocked }: TaskScope, list: TaskList, task: Task): TaskView {
  const { kind, place, state } = task;
  const key = fingerprint(Buffer.from(JSON.stringify([kind, place?.id, place?.alias, state])));
  const mayAct = may(principal, TASK_KINDS[kind].needs);
  return {
    ...task,
    key,
    list,
    mayAct,
    maySetAside: mayAct && may(principal, "task.set-aside"),
    locked: place?.kind === "entry" && !unlocked.has(place.id),
  };
}

interface Selection {
  readonly count: number;
  readonly about?: TaskQuery["about"];
  readonly isWanted?: (task: TaskView) => boolean;
  /** In place of the list's own. */
  readonly read?: TaskReader;
}

/** The first `count` wanted tasks of a list. */
export async function readTasks(
  scope: TaskScope,
  list: TaskList,
  { count, about, isWanted = () => true, read = TASK_LISTS[list].read }: Selection,
): Promise<TaskView[]> {
  const found: TaskView[] = [];
  let window = { skip: 0, take: Math.min(count + 1, LARGEST_WINDOW) };
  while (found.length < count && window.skip < MAX_ROWS) {
    const rows = await read({ ...scope, about, window });
    const views = rows.flat().map((task) => toView(scope, list, task));
    found.push(...views.filter(isWanted));
    if (rows.length < window.take) break;
    window = { skip: window.skip + window.take, take: LARGEST_WINDOW };
  }
  return found.slice(0, count);
}

export interface TaskReference {
  readonly list: string;
  readonly subjectId: string;
  readonly key: string;
}

/** Those of these tasks that still stand and that the principal sees, by key. */
export async function findTasks(
  scope: TaskScope,
  references: readonly TaskReference[],
): Promise<Map<string, TaskView>> {
  const found = new Map<string, TaskView>();
  for (const list of TASK_LIST_NAMES) {
    for (const batch of inBatches(
      references.filter((reference) => reference.list === list),
      100,
    )) {
      const keys = new Set(batch.map(({ key }) => key));
      const tasks = await readTasks(scope, list, {
        count: batch.length,
        about: { in: batch.map(({ subjectId }) => subjectId) },
        isWanted: ({ key }) => keys.has(key),
      });
      for (const task of tasks) found.set(task.key, task);
    }
  }
  return found;
}
