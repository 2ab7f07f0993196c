import { db } from "../../base/db";

/** When a backup was last restored, in milliseconds. What happened between it and then is unknown. */
export async function lastRestoredAt(): Promise<number | undefined> {
  const event = await db().auditEvent.findFirst({
    where: { action: "backup.restore" },
    orderBy: { sequence: "desc" },
    select: { at: true },
  });
  return event?.at.getTime();
}
