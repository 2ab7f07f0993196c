/** Keeps each host's row current, with few writes however often hosts ask. */
import type { Host } from "../../base/database/generated/sqlite/client";
import { db, type Transaction } from "../../base/db";
import { groupCommit } from "../../base/group-commit";

/** How stale "last asked" may be. */
const ASKED_AT_MS = 60_000;
/** Any more still get their file, but are not listed: a token must not be able to fill the database. */
const MAX_HOSTS_OF_TOKEN = 5000;

export interface Visit {
  readonly keystoreId: string;
  readonly token: { readonly id: string; readonly name: string };
  readonly name: string;
  readonly address: string | undefined;
  /** Of the file that it has. */
  readonly sha256: string | undefined;
  /** Given where that file is known to be the newest. */
  readonly revision: number | undefined;
}

function findHost({ keystoreId, name, token }: Visit): Promise<Host | null> {
  return db().host.findUnique({
    where: { keystoreId_name_tokenId: { keystoreId, name, tokenId: token.id } },
  });
}

const isUnchanged = (host: Host, { sha256, revision }: Visit): boolean =>
  host.sha256 === (sha256 ?? null) && (revision === undefined || revision === host.revision);

const pauseMs = (host: Host): number => Date.now() - host.askedAt.getTime();

async function revisionHeld({ keystoreId, sha256, revision }: Visit): Promise<number | null> {
  if (revision !== undefined || sha256 === undefined) return revision ?? null;
  const found = await db().revision.findFirst({
    where: { keystoreId, sha256 },
    orderBy: { number: "desc" },
    select: { number: true },
  });
  return found?.number ?? null;
}

async function writeVisit(tx: Transaction, visit: Visit): Promise<void> {
  const { keystoreId, token, name, address } = visit;
  const now = new Date();
  const asked = { address, askedAt: now };
  const holding = async (): Promise<Pick<Host, "revision" | "sha256" | "since">> => ({
    revision: await revisionHeld(visit),
    sha256: visit.sha256 ?? null,
    since: now,
  });
  const host = await findHost(visit);
  if (host) {
    // A second request straight after the first says nothing about its schedule.
    const pause = pauseMs(host) >= ASKED_AT_MS && {
      pauseSeconds: Math.round(pauseMs(host) / 1000),
    };
    const data = { ...asked, ...pause, ...(!isUnchanged(host, visit) && (await holding())) };
    await tx.host.updateMany({ where: { id: host.id }, data });
    return;
  }
  const owner = { keystoreId, tokenId: token.id };
  if ((await db().host.count({ where: owner })) >= MAX_HOSTS_OF_TOKEN) return;
  await tx.host.create({
    data: {
      ...owner,
      ...asked,
      ...(await holding()),
      name,
      tokenName: token.name,
      firstAskedAt: now,
    },
  });
}

const writeTogether = groupCommit(async (tx, visits: Visit[]) => {
  for (const visit of visits) await writeVisit(tx, visit);
  return visits.map(() => undefined);
});

export async function recordVisit(visit: Visit): Promise<void> {
  const host = await findHost(visit);
  if (host && isUnchanged(host, visit) && Math.abs(pauseMs(host)) < ASKED_AT_MS) return;
  await writeTogether(visit);
}
