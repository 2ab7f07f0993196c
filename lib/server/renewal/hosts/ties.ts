/** Which watched servers belong to which key entry, and what each of them presents. */
import type {
  CertificateChange,
  ServerTie,
  WatchedServer,
} from "../../base/database/generated/sqlite/client";
import { db, inBatches } from "../../base/db";

/** `old` is an earlier certificate of the entry. `unseen` has never answered. */
export type Presenting = "current" | "old" | "other" | "unseen";

interface KeyEntry {
  readonly keystoreId: string;
  readonly alias: string;
  readonly certificateId: string;
  /** How it came by that certificate, unless it has always had it. */
  readonly change: CertificateChange | undefined;
}

export interface Tie {
  /** As it should be stored now. */
  readonly row: ServerTie;
  /** Undefined for a tie that has only just been found. */
  readonly stored: ServerTie | undefined;
  readonly server: WatchedServer;
  readonly change: CertificateChange | undefined;
  readonly presenting: Presenting;
}

export interface Ties {
  readonly ties: Tie[];
  /** Rows whose entry is gone. */
  readonly orphans: ServerTie[];
}

/** The size of a batch for a query that names each item twice. */
const TWO_LISTS = 250;

const entryKey = ({ keystoreId, alias }: Pick<ServerTie, "keystoreId" | "alias">): string =>
  `${keystoreId} ${alias}`;

const tieKey = (entry: KeyEntry, serverId: string): string => `${serverId} ${entryKey(entry)}`;

/** The key entries that have a tie, or a certificate among `certificateIds` now or before their last change. */
async function readEntries(
  keystoreId: string | undefined,
  stored: readonly ServerTie[],
  certificateIds: ReadonlySet<string>,
): Promise<KeyEntry[]> {
  const changes = new Map<string, CertificateChange>();
  const wanted = new Set(certificateIds);
  const want = (found: CertificateChange[]): void => {
    for (const change of found) {
      changes.set(entryKey(change), change);
      wanted.add(change.newCertificateId);
    }
  };
  for (const batch of inBatches([...certificateIds], TWO_LISTS)) {
    const OR = [{ oldCertificateId: { in: batch } }, { newCertificateId: { in: batch } }];
    want(await db().certificateChange.findMany({ where: { keystoreId, OR } }));
  }
  for (const batch of inBatches(stored, TWO_LISTS)) {
    const where = {
      keystoreId: { in: batch.map((tie) => tie.keystoreId) },
      alias: { in: batch.map((tie) => tie.alias) },
    };
    want(await db().certificateChange.findMany({ where }));
  }
  const entries: KeyEntry[] = [];
  for (const batch of inBatches([...wanted])) {
    const rows = await db().entry.findMany({
      where: { keystoreId, kind: "private-key", certificateId: { in: batch } },
      select: { keystoreId: true, alias: true, certificateId: true },
    });
    for (const row of rows) {
      const change = changes.get(entryKey(row));
      entries.push({
        ...row,
        certificateId: row.certificateId as string,
        change: change?.newCertificateId === row.certificateId ? change : undefined,
      });
    }
  }
  return entries;
}

function whatItPresents(entry: KeyEntry, server: WatchedServer, stored?: ServerTie): Presenting {
  const { certificateId } = server;
  if (certificateId === null) return "unseen";
  if (certificateId === entry.certificateId) return "current";
  const earlier = [entry.change?.oldCertificateId, stored?.presentedId];
  return earlier.includes(certificateId) ? "old" : "other";
}

function judgeTie(entry: KeyEntry, server: WatchedServer, stored?: ServerTie): Tie {
  const { keystoreId, alias, certificateId, change } = entry;
  const presenting = whatItPresents(entry, server, stored);
  const isBehind = presenting !== "current";
  const wasServedSince = stored?.presentedId === certificateId;
  const row = {
    keystoreId,
    alias,
    serverId: server.id,
    origin: stored?.origin ?? "seen",
    certificateId,
    presentedId:
      presenting === "current" || presenting === "old"
        ? server.certificateId
        : (stored?.presentedId ?? null),
    behindSince: isBehind ? (stored?.behindSince ?? change?.changedAt ?? null) : null,
    triedAt: stored?.triedAt ?? null,
    alerted: isBehind && (stored?.alerted ?? false),
  };
  // One that has gone back to the old certificate has a day from then, not from the renewal.
  if (row.behindSince && wasServedSince && !stored.behindSince) row.behindSince = server.checkedAt;
  return { row, stored, server, change, presenting };
}

export function groupBy<T>(
  items: readonly T[],
  keyOf: (item: T) => string | null,
): Map<unknown, T[]> {
  const groups = new Map<unknown, T[]>();
  for (const item of items)
    if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** The stored ties brought up to date, and those that the servers' last checks show. It writes nothing. */
export async function readTies(keystoreId?: string): Promise<Ties> {
  const servers = await db().watchedServer.findMany({ orderBy: { target: "asc" } });
  if (servers.length === 0) return { ties: [], orphans: [] };
  const stored = await db().serverTie.findMany({ where: { keystoreId } });
  const certificateIds = [...servers, ...stored].flatMap((row) => row.certificateId ?? []);
  const entries = await readEntries(keystoreId, stored, new Set(certificateIds));

  const serversById = new Map(servers.map((server) => [server.id, server]));
  const byAlias = new Map(entries.map((entry) => [entryKey(entry), entry]));
  const byCertificate = groupBy(entries, (entry) => `${entry.keystoreId} ${entry.certificateId}`);
  const ties = new Map<string, Tie>();
  const orphans: ServerTie[] = [];
  // Rows of renamed entries come last, so that they never displace one that has that alias.
  const isRenamed = (row: ServerTie): number => Number(!byAlias.has(entryKey(row)));
  for (const row of stored.sort((a, b) => isRenamed(a) - isRenamed(b))) {
    const server = serversById.get(row.serverId);
    const entry =
      byAlias.get(entryKey(row)) ??
      byCertificate.get(`${row.keystoreId} ${row.certificateId}`)?.[0];
    if (!server) continue;
    if (!entry || ties.has(tieKey(entry, server.id))) orphans.push(row);
    else ties.set(tieKey(entry, server.id), judgeTie(entry, server, row));
  }

  const presenters = groupBy(servers, (server) => server.certificateId);
  for (const entry of entries) {
    const own = [entry.certificateId, entry.change?.oldCertificateId];
    for (const server of own.flatMap((id) => presenters.get(id) ?? []))
      if (!ties.has(tieKey(entry, server.id)))
        ties.set(tieKey(entry, server.id), judgeTie(entry, server));
  }
  return { ties: [...ties.values()], orphans };
}

/** Whether the server should present the entry's new certificate, and does not. */
export function isLagging({ row, presenting }: Tie): boolean {
  if (row.origin === "undone" || row.behindSince === null) return false;
  return presenting === "old" || (presenting === "other" && row.origin === "chosen");
}
