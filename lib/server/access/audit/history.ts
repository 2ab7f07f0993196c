import { z } from "zod";
import { type Principal, COMMAND_LINE, requireRole, SCHEDULER, stranger } from "../principal";
import { db } from "../../base/db";
import type { AuditEvent, Prisma } from "../../base/database/generated/sqlite/client";
import { parseInput, queryInput } from "../../base/input";
import { visibleKeystores } from "../../keystores/access";
import { PAGE_SIZE } from "../../base/paging";
import { type Action, ACTIONS } from "../actions";
import type { EventFacts } from "../audit-chain";

const dayInput = z.union([z.iso.date(), z.literal("")], "Give a date as YYYY-MM-DD.").optional();

export const historyFilter = z.object({
  actor: queryInput.describe("A person's email"),
  action: queryInput.describe("An action, such as keystore.upload"),
  outcome: queryInput.describe("succeeded, failed or refused"),
  object: queryInput.describe("An object's id or whole name, or a SHA-256 fingerprint"),
  from: dayInput.describe("The first day, in UTC"),
  to: dayInput.describe("The last day, in UTC"),
  before: z.coerce
    .number()
    .int()
    .min(1)
    .max(2 ** 31 - 1)
    .optional()
    .describe("Only events with a lower sequence number"),
});

type Filter = z.output<typeof historyFilter>;

export interface EventView extends Omit<AuditEvent, "details"> {
  readonly label: string;
  readonly details: NonNullable<EventFacts["details"]>;
}

function toView(event: AuditEvent): EventView {
  const label = Object.hasOwn(ACTIONS, event.action)
    ? ACTIONS[event.action as Action].label
    : event.action;
  try {
    return { ...event, label, details: { ...JSON.parse(event.details) } };
  } catch {
    // Only tampering leaves details that do not parse, and the page must still show the event.
    return { ...event, label, details: { unreadable: event.details } };
  }
}

/** Everyone sees what happened to these. People, tokens and settings are for admins. */
const SHARED_OBJECTS = ["keystore", "authority", "certificate", "profile", "server"];

/** One column, so that one index gives the events in order. */
async function aboutObject(object: string): Promise<Prisma.AuditEventWhereInput> {
  const byId = { objectId: object };
  if (
    await db().auditEvent.findFirst({
      where: byId,
      orderBy: { sequence: "desc" },
      select: { sequence: true },
    })
  )
    return byId;
  const hex = object.replace(/[:\s]/g, "").toLowerCase();
  return /^[0-9a-f]{64}$/.test(hex) ? { fingerprint: hex } : { objectName: object };
}

async function toWhere(
  principal: Principal,
  { object, from, to, ...filter }: Filter,
): Promise<Prisma.AuditEventWhereInput> {
  return {
    actor: filter.actor || undefined,
    action: filter.action || undefined,
    outcome: filter.outcome || undefined,
    at: {
      gte: from ? new Date(`${from}T00:00:00.000Z`) : undefined,
      lte: to ? new Date(`${to}T23:59:59.999Z`) : undefined,
    },
    AND: [
      object ? await aboutObject(object) : {},
      principal.role === "admin"
        ? {}
        : { OR: [{ actor: principal.name }, { objectType: { in: SHARED_OBJECTS } }] },
    ],
  };
}

/** Drops what concerns a keystore that is restricted to others, or was deleted and may have been. */
async function permitted(principal: Principal, events: AuditEvent[]): Promise<AuditEvent[]> {
  if (principal.role === "admin") return events;
  const ids = events.flatMap(({ objectType, objectId }) =>
    objectType === "keystore" && objectId ? [objectId] : [],
  );
  const known = await db().keystore.findMany({
    where: { id: { in: ids }, ...visibleKeystores(principal) },
    select: { id: true },
  });
  const open = new Set<string | null>(known.map(({ id }) => id));
  return events.filter(
    (event) =>
      event.objectType !== "keystore" || event.actor === principal.name || open.has(event.objectId),
  );
}

/** The events that match and that `principal` may see, newest first, in batches. */
export async function* matchingEvents(
  principal: Principal,
  filter: Filter,
  take: number,
): AsyncGenerator<EventView[]> {
  const where = await toWhere(principal, filter);
  for (let before = filter.before; ;) {
    const events = await db().auditEvent.findMany({
      where: { ...where, sequence: { lt: before } },
      orderBy: { sequence: "desc" },
      take,
    });
    yield (await permitted(principal, events)).map(toView);
    if (events.length < take) return;
    before = events.at(-1)?.sequence;
  }
}

export interface HistoryPage {
  readonly items: EventView[];
  /** The `before` that gives the next page. Unlike a page number, it holds while events are added. */
  readonly next: number | undefined;
}

export async function listEvents(
  principal: Principal,
  input: unknown,
  size = PAGE_SIZE,
): Promise<HistoryPage> {
  requireRole(principal, "viewer");
  const events: EventView[] = [];
  for await (const batch of matchingEvents(principal, parseInput(historyFilter, input), size + 1)) {
    if (events.push(...batch) > size) break;
  }
  return {
    items: events.slice(0, size),
    next: events.length > size ? events[size - 1]?.sequence : undefined,
  };
}

/** Whom the history can be filtered by. */
export async function listActors(principal: Principal): Promise<string[]> {
  requireRole(principal, "viewer");
  const users = await db().user.findMany({ select: { email: true }, orderBy: { email: "asc" } });
  return [
    ...users.map(({ email }) => email),
    COMMAND_LINE.name,
    SCHEDULER.name,
    stranger(undefined).name,
  ];
}
