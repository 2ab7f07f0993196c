import { SCHEDULER } from "../access/principal";
import { db, transaction } from "../base/db";
import { runtime } from "../base/runtime";
import type { ScheduledJob } from "../base/scheduler";
import { publishCrl } from "./crl";

const RETRY_MS = 10 * 60_000;

/** Moving the due time claims the work, and is also the retry should this instance fail or die. */
async function claim(id: string): Promise<boolean> {
  const data = { crlDueAt: new Date(Date.now() + RETRY_MS) };
  const { count } = await transaction((tx) =>
    tx.authority.updateMany({ where: { id, crlDueAt: { lte: new Date() } }, data }),
  );
  return count > 0;
}

export async function refreshCrls(): Promise<void> {
  const where = { sealedKey: { not: null }, crl: { isNot: null }, crlDueAt: { lte: new Date() } };
  for (const { id } of await db().authority.findMany({ where, select: { id: true } })) {
    if (!(await claim(id))) continue;
    await publishCrl(SCHEDULER, { id }).catch((error: unknown) =>
      runtime().log.error({ error, authority: id }, "A CRL could not be refreshed"),
    );
  }
}

export const REVOCATION_JOBS: readonly ScheduledJob[] = [
  { name: "refresh-crls", everyMs: 60_000, run: refreshCrls },
];
