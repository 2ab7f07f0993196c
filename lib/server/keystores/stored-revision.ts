/** How a revision's facts lie in the database. */
import type { Revision } from "../base/database/generated/sqlite/client";
import { db, inBatches, type PreparedWrite } from "../base/db";
import { damagedDataError } from "../base/sealing/keyring";
import { planEntryFacts, readEntryFacts } from "./fact-parts";
import { type EntryFacts, keysHeldBy, type RevisionFacts, type RevisionOverview } from "./facts";
import { noSuchRevision } from "./revision-file";

/** The keys' identities are in the entries' facts. Release 0.1.0 recorded no `privateKeys` at all. */
type StoredOverview = Omit<RevisionOverview, "privateKeys"> & {
  readonly privateKeys?: { readonly unidentified: boolean };
};

export async function readRevision<Column extends keyof Revision>(
  keystoreId: string,
  number: number,
  ...columns: Column[]
): Promise<Pick<Revision, Column>> {
  const select = Object.fromEntries(columns.map((column) => [column, true]));
  const row = await db().revision.findUnique({
    where: { keystoreId_number: { keystoreId, number } },
    select,
  });
  if (row) return row as unknown as Pick<Revision, Column>;
  throw noSuchRevision(number);
}

export async function readRevisionHash(id: string, number: number): Promise<string> {
  return (await readRevision(id, number, "sha256")).sha256;
}

/** Release 0.1.0 recorded no key identities. Those of the keys' certificates stand in for them. */
async function withKeyIdentities(
  overview: StoredOverview,
  entries: readonly EntryFacts[],
): Promise<RevisionFacts> {
  const leafOf = ({ kind, certificates }: EntryFacts): string | undefined =>
    kind === "private-key" ? certificates[0] : undefined;
  const identities = new Map<string | undefined, string | null>();
  for (const batch of inBatches(entries.flatMap((entry) => leafOf(entry) ?? []))) {
    const rows = await db().certificate.findMany({
      where: { sha256: { in: batch } },
      select: { sha256: true, keyIdentity: true },
    });
    for (const row of rows) identities.set(row.sha256, row.keyIdentity);
  }
  const identified = entries.map((entry) => ({
    ...entry,
    keyIdentity: identities.get(leafOf(entry)) ?? undefined,
  }));
  const privateKeys = keysHeldBy(identified, overview.holdsKeys && !overview.verified);
  return { overview: { ...overview, privateKeys }, entries: identified };
}

export async function readRevisionFacts(id: string, number: number): Promise<RevisionFacts> {
  const row = await readRevision(id, number, "overview", "entries");
  const overview = JSON.parse(row.overview) as StoredOverview;
  const entries = await readEntryFacts(id, row.entries);
  if (!entries) {
    // It was purged or indexed anew meanwhile.
    if ((await readRevision(id, number, "entries")).entries !== row.entries)
      return readRevisionFacts(id, number);
    throw damagedDataError();
  }
  if (!overview.privateKeys) return withKeyIdentities(overview, entries);
  const privateKeys = keysHeldBy(entries, overview.privateKeys.unidentified);
  return { overview: { ...overview, privateKeys }, entries };
}

/** The revision's two columns of facts, and the write that must go with them. */
export async function planRevisionFacts(
  id: string,
  { overview, entries }: RevisionFacts,
): Promise<{ columns: Pick<Revision, "overview" | "entries">; write: PreparedWrite }> {
  const { unidentified } = overview.privateKeys;
  const stored: StoredOverview = { ...overview, privateKeys: { unidentified } };
  const parts = await planEntryFacts(id, entries);
  return {
    columns: { overview: JSON.stringify(stored), entries: parts.entries },
    write: parts.write,
  };
}

/** Spares reading the entries. `readRevisionFacts` has the private keys too. */
export async function readRevisionOverview(id: string, number: number): Promise<StoredOverview> {
  return JSON.parse((await readRevision(id, number, "overview")).overview) as StoredOverview;
}
