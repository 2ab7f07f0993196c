import { z } from "zod";
import type { AuditEvent, Prisma } from "../../base/database/generated/sqlite/client";
import { db } from "../../base/db";
import { queryInput } from "../../base/input";
import { PAGE_SIZE } from "../../base/paging";
import { type Action, actionLabels } from "../actions";
import type { AuditObject, EventFacts } from "../audit-chain";
import { authorize, may, visibleAuthorities, visibleKeystores } from "../authorize";
import { COMMAND_LINE, type Principal, SCHEDULER, stranger } from "../principal";
import { type DetailNames, namesInDetails } from "./detail-names";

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

export type HistoryFilter = z.output<typeof historyFilter>;

export interface EventView extends Omit<AuditEvent, "details"> {
  readonly label: string;
  readonly details: NonNullable<EventFacts["details"]>;
}

function toView(event: AuditEvent, labels: ReadonlyMap<string, string>): EventView {
  const label = labels.get(event.action) ?? event.action;
  try {
    return { ...event, label, details: { ...JSON.parse(event.details) } };
  } catch {
    // Only tampering leaves details that do not parse, and the page must still show the event.
    return { ...event, label, details: { unreadable: event.details } };
  }
}

/** Others' events about these are shown to whoever may read such objects. */
const SHARED_OBJECTS = {
  keystore: "keystore.read",
  authority: "authority.read",
  certificate: "certificate.read",
  profile: "profile.read",
  server: "server.read",
} as const satisfies Partial<Record<AuditObject["type"], Action>>;

function sharedObjectTypes(principal: Principal): string[] {
  return Object.entries(SHARED_OBJECTS)
    .filter(([, action]) => may(principal, action))
    .map(([type]) => type);
}

/** Picks one column to match (id, fingerprint or name), so that its index gives the events in order. */
async function objectFilter(object: string): Promise<Prisma.AuditEventWhereInput> {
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

async function eventFilter(
  principal: Principal,
  { object, from, to, ...filter }: HistoryFilter,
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
      object ? await objectFilter(object) : {},
      may(principal, "audit.read-all")
        ? {}
        : { OR: [{ actor: principal.name }, { objectType: { in: sharedObjectTypes(principal) } }] },
    ],
  };
}

/** Drops what concerns a keystore or authority that is hidden, or was deleted and may have been. */
async function withoutHiddenObjects(
  principal: Principal,
  events: AuditEvent[],
): Promise<AuditEvent[]> {
  if (may(principal, "audit.read-all")) return events;
  const keystores = visibleKeystores(principal);
  const authorities = visibleAuthorities(principal);
  const canBeHidden = ({ objectType }: AuditEvent): boolean =>
    Boolean(objectType === "keystore" ? keystores : objectType === "authority" && authorities);
  const id = { in: events.filter(canBeHidden).flatMap(({ objectId }) => objectId ?? []) };
  const select = { id: true };
  const visible = [
    ...(keystores ? await db().keystore.findMany({ where: { id, ...keystores }, select }) : []),
    ...(authorities
      ? await db().authority.findMany({ where: { id, ...authorities }, select })
      : []),
  ];
  const visibleIds = new Set<string | null>(visible.map((row) => row.id));
  return events.filter(
    (event) =>
      !canBeHidden(event) || event.actor === principal.name || visibleIds.has(event.objectId),
  );
}

/** The events that match and that `principal` may see, newest first, in batches. */
export async function* matchingEvents(
  principal: Principal,
  filter: HistoryFilter,
  take: number,
): AsyncGenerator<EventView[]> {
  const where = await eventFilter(principal, filter);
  const labels = actionLabels();
  for (let before = filter.before; ;) {
    const events = await db().auditEvent.findMany({
      where: { ...where, sequence: { lt: before } },
      orderBy: { sequence: "desc" },
      take,
    });
    yield (await withoutHiddenObjects(principal, events)).map((event) => toView(event, labels));
    if (events.length < take) return;
    before = events.at(-1)?.sequence;
  }
}

export interface HistoryPage {
  readonly items: EventView[];
  readonly names: DetailNames;
  /** The `before` that gives the next page. Unlike a page number, it holds while events are added. */
  readonly next: number | undefined;
}

export async function listEvents(
  principal: Principal,
  filter: HistoryFilter,
  size = PAGE_SIZE,
): Promise<HistoryPage> {
  authorize(principal, "audit.read");
  const events: EventView[] = [];
  for await (const batch of matchingEvents(principal, filter, size + 1)) {
    if (events.push(...batch) > size) break;
  }
  const items = events.slice(0, size);
  return {
    items,
    names: await namesInDetails(principal, items),
    next: events.length > size ? events[size - 1]?.sequence : undefined,
  };
}

/** Whom the history can be filtered by. */
export async function listActors(principal: Principal): Promise<string[]> {
  authorize(principal, "audit.read");
  const users = await db().user.findMany({ select: { email: true }, orderBy: { email: "asc" } });
  return [
    ...users.map(({ email }) => email),
    COMMAND_LINE.name,
    SCHEDULER.name,
    stranger(undefined).name,
  ];
}
