/** Revisions are prepared before a transaction opens, and written inside it. */
import { randomUUID } from "node:crypto";
import type { Keystore } from "@/lib/keystore/core/model";
import { diffEntries, type EntryChange } from "@/lib/keystore/diff";
import { relinkingWarnings } from "@/lib/keystore/java-warnings";
import { openKeystore } from "@/lib/keystore/open";
import { saveKeystore } from "@/lib/keystore/save";
import { KeyloftError } from "@/lib/pki/base/error";
import { fileFingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import type { Principal } from "../access/principal";
import { insertRows } from "../base/bulk-insert";
import { db, type PreparedWrite, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import type { KeystoreRecord } from "./access";
import { requireAuthorityKeysKept } from "./authority-keys";
import { planEntryIndex } from "./entry-index";
import { dropUnusedParts } from "./fact-parts";
import {
  gatherRevisionFacts,
  isOutdated,
  type NewFacts,
  reusableEntries,
  type RevisionFacts,
  type RevisionOverview,
} from "./facts";
import { rememberPasswords } from "./passwords";
import type { RevisionPasswords } from "./revision-event";
import { sealPiece, writeLaterPieces } from "./revision-file";
import { planRevisionFacts, readRevision, readRevisionFacts } from "./stored-revision";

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
  readonly facts: NewFacts;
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
  const sha256 = await fileFingerprint(bytes);
  const changes = await diffEntries(before?.entries ?? [], facts.entries);
  const stored = await planRevisionFacts(id, facts);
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
    ...stored.columns,
    sealed: sealPiece(id, number, bytes),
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
      await stored.write(tx);
      await insertRows(tx, "Revision", [{ ...data, createdAt: columns.updatedAt }]);
      await writeLaterPieces(tx, id, number, bytes);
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
  // Only this is kept for the write, so that a large store's memory is free by then.
  const { password } = store;
  const facts = await gatherRevisionFacts(principal, saved);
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
      if (password !== undefined)
        await rememberPasswords(tx, principal, id, { store: password, keys: {} });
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
  const facts = await gatherRevisionFacts(principal, saved, reusable);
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
  principal: Principal,
  { id, revision, verified }: KeystoreRecord,
  store: Keystore,
): Promise<PreparedWrite | undefined> {
  const { overview } = await readRevision(id, revision, "overview");
  if (verified && !isOutdated(JSON.parse(overview) as RevisionOverview)) return undefined;
  const before = await readRevisionFacts(id, revision);
  const facts = await gatherRevisionFacts(principal, store, reusableEntries(before));
  const stored = await planRevisionFacts(id, facts);
  const writeIndex = await planEntryIndex(id, before.entries, facts);
  return async (tx) => {
    // Nothing matches if an edit or another unlock came first.
    const { count } = await tx.revision.updateMany({
      where: { keystoreId: id, number: revision, overview, keystore: { revision } },
      data: stored.columns,
    });
    if (count === 0) return;
    await stored.write(tx);
    await dropUnusedParts(tx, id);
    await tx.keystore.updateMany({ where: { id }, data: columnsOf(facts) });
    await writeIndex(tx);
  };
}
