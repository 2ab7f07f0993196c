/** Revisions are prepared before a transaction opens, and written inside it. */
import { randomUUID } from "node:crypto";
import type { Keystore } from "@/lib/keystore/core/model";
import { diffEntries, type EntryChange } from "@/lib/keystore/diff";
import { relinkingWarnings } from "@/lib/keystore/java-warnings";
import { openKeystore } from "@/lib/keystore/open";
import { saveKeystore } from "@/lib/keystore/save";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import type { Principal } from "../access/principal";
import type { Revision } from "../base/database/generated/sqlite/client";
import { db, inBatches, type PreparedWrite, toBuffer, toBytes, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import type { KeystoreRecord } from "./access";
import { requireAuthorityKeysKept } from "./authority-keys";
import { planEntryIndex } from "./entry-index";
import {
  type EntryFacts,
  gatherRevisionFacts,
  isOutdated,
  keysHeldBy,
  reusableEntries,
  type RevisionFacts,
  type RevisionOverview,
} from "./facts";
import { rememberPasswords } from "./passwords";
import type { RevisionPasswords } from "./revision-event";

export interface PreparedRevision {
  readonly id: string;
  readonly name: string;
  readonly revision: number;
  /** The SHA-256 of the file. */
  readonly sha256: string;
  /** What is true of the new file and was not of the one before. */
  readonly warnings: readonly string[];
  /** Call it inside `commit`. It throws `conflict` if another change came first. */
  write(tx: Transaction): Promise<void>;
}

export interface Changes {
  readonly listed: readonly EntryChange[];
  readonly total: number;
}

const MAX_LISTED_CHANGES = 100;

const purpose = (id: string, number: number): string => `revision ${id} ${number}`;

async function readRevision<Column extends keyof Revision>(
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
  throw new KeyloftError("not-found", `There is no revision ${number}. It may have been purged.`);
}

export async function readRevisionFile(id: string, number: number): Promise<Buffer> {
  const { sealed } = await readRevision(id, number, "sealed");
  return runtime().keyring.open(toBuffer(sealed), purpose(id, number));
}

export async function readRevisionHash(id: string, number: number): Promise<string> {
  return (await readRevision(id, number, "sha256")).sha256;
}

/** Release 0.1.0 recorded no key identities. Those of the keys' certificates stand in for them. */
async function withKeyIdentities({ overview, entries }: RevisionFacts): Promise<RevisionFacts> {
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
  return { overview: { ...overview, privateKeys }, entries: identified, certificates: [] };
}

export async function readRevisionFacts(id: string, number: number): Promise<RevisionFacts> {
  const row = await readRevision(id, number, "overview", "entries");
  const facts = {
    overview: JSON.parse(row.overview) as RevisionOverview,
    entries: JSON.parse(row.entries) as EntryFacts[],
    certificates: [],
  };
  return facts.overview.privateKeys ? facts : withKeyIdentities(facts);
}

/** Spares reading the entries. `readRevisionFacts` has the private keys too. */
export async function readRevisionOverview(
  id: string,
  number: number,
): Promise<Omit<RevisionOverview, "privateKeys">> {
  return JSON.parse((await readRevision(id, number, "overview")).overview) as RevisionOverview;
}

export async function staleRevisionError(id: string): Promise<KeyloftError> {
  const newest = await db().revision.findFirst({
    where: { keystoreId: id },
    orderBy: { number: "desc" },
    select: { author: true, summary: true },
  });
  const what = newest
    ? `${newest.author} changed this keystore after you opened it (${newest.summary})`
    : "This keystore was deleted";
  return new KeyloftError(
    "conflict",
    `${what}, so your change was not saved. Look at it as it is now, then try again.`,
  );
}

type Columns = Pick<
  KeystoreRecord,
  "format" | "entryCount" | "holdsKeys" | "needsPassword" | "verified"
>;

function columnsOf({
  overview: { format, holdsKeys, needsPassword, verified },
  entries,
}: RevisionFacts): Columns {
  return { format, holdsKeys, needsPassword, verified, entryCount: entries.length };
}

export interface RevisionContent extends RevisionPasswords {
  readonly bytes: Buffer;
  readonly facts: RevisionFacts;
  readonly summary: string;
}

/** The newest revision must still be `record`'s when this is written. Revision 0 is none. */
export async function planRevision(
  principal: Principal,
  { id, name, revision: base }: Pick<KeystoreRecord, "id" | "name" | "revision">,
  before: RevisionFacts | undefined,
  { bytes, facts, summary, ...passwords }: RevisionContent,
): Promise<PreparedRevision> {
  const number = base + 1;
  const sha256 = fingerprint(bytes);
  const changes = diffEntries(before?.entries ?? [], facts.entries);
  const data = {
    keystoreId: id,
    number,
    sha256,
    size: bytes.length,
    format: facts.overview.format,
    summary: visible(summary),
    author: principal.name,
    changes: JSON.stringify({
      listed: changes.slice(0, MAX_LISTED_CHANGES),
      total: changes.length,
    } satisfies Changes),
    overview: JSON.stringify(facts.overview),
    entries: JSON.stringify(facts.entries),
    sealed: toBytes(runtime().keyring.seal(bytes, purpose(id, number))),
  };
  const writeIndex = await planEntryIndex(id, before?.entries ?? [], facts);
  const isNew = (text: string): boolean =>
    !before?.overview.warnings.some((warning) => warning.text === text);
  return {
    id,
    name,
    sha256,
    revision: number,
    warnings: facts.overview.warnings.map(({ text }) => text).filter(isNew),
    async write(tx) {
      const columns = { ...columnsOf(facts), revision: number, updatedAt: new Date() };
      const { count } = await tx.keystore.updateMany({
        where: { id, revision: base },
        data: columns,
      });
      if (count === 0) throw await staleRevisionError(id);
      await requireAuthorityKeysKept(id, facts.overview.privateKeys);
      await tx.revision.create({ data, select: { number: true } });
      await writeIndex(tx);
      await runtime().wiring.onRevision(tx, {
        ...passwords,
        keystoreId: id,
        revision: number,
        before: before?.entries ?? [],
        after: facts.entries,
        changes,
      });
    },
  };
}

/**
 * Saves a keystore and reads it back. The index then describes the file, in which PKCS#12 may link a
 * chain differently, and a file that does not open is never stored.
 */
async function saveAndReopen(store: Keystore): Promise<{ bytes: Buffer; saved: Keystore }> {
  const bytes = await saveKeystore(store);
  return { bytes, saved: await openKeystore(bytes, store.password) };
}

interface NewKeystore {
  readonly name: string;
  readonly store: Keystore;
  /** The file as it was uploaded, which is kept byte for byte. */
  readonly bytes?: Buffer;
  readonly summary?: string;
  readonly sample?: boolean;
}

/** A new keystore, which is left unlocked for whoever made it. */
export async function prepareKeystore(
  principal: Principal,
  { name, store, bytes: uploaded, summary = "Created", sample = false }: NewKeystore,
): Promise<PreparedRevision> {
  const id = randomUUID();
  const { bytes, saved } = uploaded
    ? { bytes: uploaded, saved: store }
    : await saveAndReopen(store);
  const facts = await gatherRevisionFacts(saved);
  const first = await planRevision(principal, { id, name, revision: 0 }, undefined, {
    bytes,
    facts,
    summary,
  });
  return {
    ...first,
    async write(tx) {
      await tx.keystore.create({
        data: {
          id,
          name,
          nameSearch: name.toLowerCase(),
          sample,
          revision: 0,
          ...columnsOf(facts),
        },
      });
      await first.write(tx);
      if (store.password !== undefined)
        await rememberPasswords(tx, principal, id, { store: store.password, keys: {} });
    },
  };
}

/** The next revision of a keystore from `openStoredKeystore`. `summary` is its line in the history. */
export async function prepareRevision(
  principal: Principal,
  { record, store: old }: { record: KeystoreRecord; store: Keystore },
  store: Keystore,
  summary: string,
  keyPassword?: RevisionPasswords["keyPassword"],
): Promise<PreparedRevision> {
  const before = await readRevisionFacts(record.id, record.revision);
  const reusable = store.password === old.password ? reusableEntries(before) : [];
  const { bytes, saved } = await saveAndReopen(store);
  const facts = await gatherRevisionFacts(saved, reusable);
  const next = await planRevision(principal, record, before, {
    bytes,
    facts,
    summary,
    keyPassword,
    password: store.password,
  });
  return { ...next, warnings: [...next.warnings, ...relinkingWarnings(store)] };
}

/**
 * Gathers the newest revision's facts anew if they were recorded without its password, or by an earlier
 * release. Undefined if they are complete and current.
 */
export async function prepareReindex(
  { id, revision, verified }: KeystoreRecord,
  store: Keystore,
): Promise<PreparedWrite | undefined> {
  const { overview } = await readRevision(id, revision, "overview");
  if (verified && !isOutdated(JSON.parse(overview) as RevisionOverview)) return undefined;
  const before = await readRevisionFacts(id, revision);
  const facts = await gatherRevisionFacts(store, reusableEntries(before));
  const writeIndex = await planEntryIndex(id, before.entries, facts);
  return async (tx) => {
    // Nothing matches if an edit or another unlock came first.
    const { count } = await tx.revision.updateMany({
      where: { keystoreId: id, number: revision, overview, keystore: { revision } },
      data: { overview: JSON.stringify(facts.overview), entries: JSON.stringify(facts.entries) },
    });
    if (count === 0) return;
    await tx.keystore.updateMany({ where: { id }, data: columnsOf(facts) });
    await writeIndex(tx);
  };
}
