import { setImmediate as nextTurn } from "node:timers/promises";
import { z } from "zod";
import type { AuditEvent } from "../../base/database/generated/sqlite/client";
import { db } from "../../base/db";
import { CHAIN_START, eventMac } from "../audit-chain";
import { authorize } from "../authorize";
import type { Principal } from "../principal";

const BATCH = 2000;

export const historyCheckInput = z.object({
  head: z
    .string()
    .trim()
    .toLowerCase()
    .regex(/^(\d+:[0-9a-f]{64})?$/, "A head looks like 1234:9f86d0…, with 64 hex digits.")
    .optional()
    .describe("A head noted earlier"),
});

export type Verdict =
  | { readonly whole: true; readonly count: number; readonly head: string | undefined }
  | { readonly whole: false; readonly problem: string };

type Link = Pick<AuditEvent, "sequence" | "mac">;

function headOf({ sequence, mac }: Link): string {
  return `${sequence}:${mac}`;
}

function describeGap(first: number, last: number): string {
  return first === last
    ? `Event ${first} was removed.`
    : `Events ${first} to ${last} were removed.`;
}

function whyLinkIsBroken(
  previous: Link,
  event: AuditEvent,
  noted: string | undefined,
): string | undefined {
  if (event.sequence <= previous.sequence) return `Event ${event.sequence} was inserted or moved.`;
  if (event.sequence > previous.sequence + 1)
    return describeGap(previous.sequence + 1, event.sequence - 1);
  if (eventMac(previous.mac, event) !== event.mac)
    return `Event ${event.sequence} was edited, inserted or moved.`;
  if (noted?.startsWith(`${event.sequence}:`) && noted !== headOf(event)) {
    return `Event ${event.sequence} is not the one that was noted: the history was cut and written anew.`;
  }
  return undefined;
}

/** Checks every link. Only a `head` noted earlier can show that the newest events were cut off. */
export async function verifyHistory(
  principal: Principal,
  { head }: z.output<typeof historyCheckInput>,
): Promise<Verdict> {
  authorize(principal, "audit.verify");
  let previous: Link = { sequence: 0, mac: CHAIN_START };
  // The first batch has no lower bound, so that an event numbered below 1 is seen.
  for (let after: number | undefined; ; after = previous.sequence) {
    const events = await db().auditEvent.findMany({
      where: { sequence: { gt: after } },
      orderBy: { sequence: "asc" },
      take: BATCH,
    });
    for (const event of events) {
      const problem = whyLinkIsBroken(previous, event, head);
      if (problem) return { whole: false, problem };
      previous = event;
    }
    if (events.length < BATCH) break;
    await nextTurn();
  }
  const count = previous.sequence;
  const noted = Number.parseInt(head || "0");
  if (noted > count) return { whole: false, problem: describeGap(count + 1, noted) };
  return { whole: true, count, head: count > 0 ? headOf(previous) : undefined };
}
