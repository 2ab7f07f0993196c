/** When each token was last used, kept without a write for each request. */
import { cached, dropCached } from "../../base/cache";
import type { ApiToken, Prisma } from "../../base/database/generated/sqlite/client";
import { inDays } from "../../base/days";
import { inBatches, transaction } from "../../base/db";
import { runtime } from "../../base/runtime";

/** Uses wait this long and are then written together, so the stored time is right to the minute. */
const GATHER_MS = 60_000;
/** A monthly job still counts as a use. */
const IN_USE_DAYS = 35;
/** How long before a token expires the console warns of it. */
const WARNING_DAYS = 14;

const UNWRITTEN = "unwritten token uses";

interface Uses {
  readonly since: Date;
  readonly ids: Set<string>;
}

type UsedToken = Pick<ApiToken, "id" | "lastUsedAt">;

const unwrittenUses = (): Uses | undefined => runtime().cache.get(UNWRITTEN) as Uses | undefined;

function writeUses({ since, ids }: Uses): Promise<void> {
  return transaction(async (tx) => {
    const earlier = [{ lastUsedAt: null }, { lastUsedAt: { lt: since } }];
    for (const batch of inBatches([...ids])) {
      await tx.apiToken.updateMany({
        where: { id: { in: batch }, OR: earlier },
        data: { lastUsedAt: since },
      });
    }
  });
}

/** Writes the uses that this instance has gathered. After a failure, their next uses stand in. */
export async function flushTokenUses(): Promise<void> {
  const uses = unwrittenUses();
  if (!uses) return;
  dropCached(UNWRITTEN);
  await writeUses(uses).catch((error: unknown) =>
    runtime().log.warn({ error }, "The last use of some tokens could not be written"),
  );
}

function startGathering(): Uses {
  // It rejects only when the runtime has closed meanwhile.
  setTimeout(() => void flushTokenUses().catch(() => {}), GATHER_MS).unref();
  return { since: new Date(), ids: new Set() };
}

/** The very first use is written at once: whoever sets up a host looks for it, on any instance. */
export async function noteTokenUse({ id, lastUsedAt }: UsedToken): Promise<void> {
  if (lastUsedAt === null) await writeUses({ since: new Date(), ids: new Set([id]) });
  else if (Date.now() - lastUsedAt.getTime() > GATHER_MS)
    cached(UNWRITTEN, startGathering).ids.add(id);
}

export function lastUseOf({ id, lastUsedAt }: UsedToken): Date | null {
  const uses = unwrittenUses();
  return uses?.ids.has(id) ? uses.since : lastUsedAt;
}

/** Tokens that something still relies on. */
export function inUse(): Prisma.ApiTokenWhereInput {
  return { lastUsedAt: { gt: inDays(-IN_USE_DAYS) }, user: { disabled: false } };
}

/** Those of them that expire within `days`, or have just expired. */
export function expiringInUse(days = WARNING_DAYS): Prisma.ApiTokenWhereInput {
  return { ...inUse(), expiresAt: { lte: inDays(days) } };
}
