/** Setting a task aside for everyone, until it is brought back or the thing itself changes. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { authorize } from "../../access/authorize";
import { type Change, change } from "../../access/change";
import { type Principal, SCHEDULER } from "../../access/principal";
import type { SetAside } from "../../base/database/generated/sqlite/client";
import { db, inBatches, transaction } from "../../base/db";
import { unlockedKeystores } from "../../keystores/passwords";
import { findAilingPublicRoots } from "../public-roots";
import { TASK_LIST_NAMES } from "./lists";
import { findTasks, type TaskReference, type TaskScope, type TaskView } from "./reading";
import { TASK_KINDS } from "./task";

export type SetAsideTask = TaskView & Pick<SetAside, "reason" | "author" | "createdAt">;

export async function taskScope(principal: Principal): Promise<TaskScope> {
  const [publicRoots, unlocked] = await Promise.all([
    findAilingPublicRoots(principal),
    unlockedKeystores(principal),
  ]);
  return { principal, publicRoots, unlocked };
}

export const taskInput = z.object({
  list: z.enum(TASK_LIST_NAMES),
  subjectId: z.string().regex(/^[\da-f-]{1,64}$/),
  key: z.string().regex(/^[\da-f]{64}$/),
});

export const setAsideInput = taskInput.extend({
  reason: z
    .string()
    .trim()
    .min(1, "Say why, for whoever looks next.")
    .max(300, "Use at most 300 characters.")
    .regex(/^[^\p{Cc}\p{Bidi_Control}]*$/u, "Remove the line breaks and control characters."),
});

/** A task that is hidden from `principal` is reported exactly as one that has ended. */
async function requireTask(
  principal: Principal,
  { note }: Change,
  reference: TaskReference,
): Promise<void> {
  const task = (await findTasks(await taskScope(principal), [reference])).get(reference.key);
  if (!task) throw new KeyloftError("conflict", "This has changed or been dealt with meanwhile.");
  const { title, needs } = TASK_KINDS[task.kind];
  note({
    object: task.object,
    details: { task: title, name: task.name, alias: task.place?.alias },
  });
  authorize(principal, needs);
}

export function setTaskAside(
  principal: Principal,
  { key, list, subjectId, reason }: z.output<typeof setAsideInput>,
): Promise<void> {
  return change(principal, "task.set-aside", async (steps) => {
    await requireTask(principal, steps, { key, list, subjectId });
    steps.note({ details: { explanation: reason } });
    return steps.commit(async (tx) => {
      if (await db().setAside.findUnique({ where: { key } }))
        throw new KeyloftError("conflict", "Someone has set this aside already.");
      await tx.setAside.create({ data: { key, list, subjectId, reason, author: principal.name } });
    });
  });
}

export function bringTaskBack(
  principal: Principal,
  reference: z.output<typeof taskInput>,
): Promise<void> {
  return change(principal, "task.bring-back", async (steps) => {
    await requireTask(principal, steps, reference);
    return steps.commit(async (tx) => {
      const { count } = await tx.setAside.deleteMany({ where: { key: reference.key } });
      if (count === 0) throw new KeyloftError("conflict", "This is on the list again already.");
    });
  });
}

/** Newest first. */
export function readSetAsideRows(): Promise<SetAside[]> {
  return db().setAside.findMany({ orderBy: { createdAt: "desc" } });
}

/** The tasks of these rows that still stand, and that the principal sees. */
export async function tasksSetAside(
  scope: TaskScope,
  rows: readonly SetAside[],
): Promise<SetAsideTask[]> {
  const tasks = await findTasks(scope, rows);
  return rows.flatMap(({ key, reason, author, createdAt }) => {
    const task = tasks.get(key);
    return task ? { ...task, reason, author, createdAt } : [];
  });
}

/** A server that recovers and later fails again is then a task again. */
export async function forgetEndedTasks(): Promise<void> {
  const rows = await readSetAsideRows();
  if (rows.length === 0) return;
  const standing = await findTasks(await taskScope(SCHEDULER), rows);
  for (const ended of inBatches(rows.map(({ key }) => key).filter((key) => !standing.has(key))))
    await transaction((tx) => tx.setAside.deleteMany({ where: { key: { in: ended } } }));
}
