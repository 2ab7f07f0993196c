/** Events store ids, since a name may be one that a later reader must not learn. */
import { db, inBatches } from "../../base/db";
import type { EventFacts } from "../audit-chain";
import { may, visibleAuthorities, visibleKeystores } from "../authorize";
import type { Principal } from "../principal";

const ID_PATTERN = /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/g;

/** By id. One that is hidden from the reader is absent, as is one that never existed. */
export type DetailNames = ReadonlyMap<string, string>;

/** Only the history knows what a deleted object was called, and it may have been restricted. */
async function lastKnownName(principal: Principal, objectId: string): Promise<string | undefined> {
  if (!may(principal, "audit.read-all")) return undefined;
  const event = await db().auditEvent.findFirst({
    where: { objectId },
    orderBy: { sequence: "desc" },
    select: { objectName: true },
  });
  return event?.objectName ?? undefined;
}

/** The names of the keystores and authorities that these events' details give by id. */
export async function namesInDetails(
  principal: Principal,
  events: readonly Pick<EventFacts, "details">[],
): Promise<DetailNames> {
  const values = events.flatMap(({ details }) => Object.values(details ?? {}));
  const ids = [...new Set(values.join(" ").match(ID_PATTERN))];
  const names = new Map<string, string>();
  const select = { id: true, name: true };
  for (const batch of inBatches(ids)) {
    const id = { in: batch };
    const rows = await Promise.all([
      db().keystore.findMany({ where: { id, ...visibleKeystores(principal) }, select }),
      db().authority.findMany({ where: { id, ...visibleAuthorities(principal) }, select }),
    ]);
    for (const row of rows.flat()) names.set(row.id, row.name);
  }
  for (const id of ids.filter((one) => !names.has(one))) {
    const name = await lastKnownName(principal, id);
    if (name !== undefined) names.set(id, `${name} (deleted)`);
  }
  return names;
}
