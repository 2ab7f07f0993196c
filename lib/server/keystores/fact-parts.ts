/**
 * A revision's entry facts are stored in parts, named by their hashes, which revisions share. An edit of
 * one entry then stores one small part, where the whole list would be a third of the file's size.
 */
import { createHash } from "node:crypto";
import { forEachPaced, mapPaced } from "@/lib/pki/base/pace";
import { insertRows } from "../base/bulk-insert";
import { db, inBatches, type PreparedWrite, type Transaction } from "../base/db";
import { selectRows } from "../base/sql";
import type { EntryFacts } from "./facts";

/** `Revision.entries`. Releases up to 0.3.0 wrote the list of facts itself. */
interface InParts {
  readonly parts: string[];
}

/** A part ends after an alias whose hash says so, and so in the same place whatever comes before it. */
const USUAL_LENGTH = 16;
const LONGEST = 64;

/** FNV-1a. Its upper bits are the better mixed. */
function endsPart(alias: string): boolean {
  let hash = 0x811c9dc5;
  for (let at = 0; at < alias.length; at++)
    hash = Math.imul(hash ^ alias.charCodeAt(at), 0x1000193);
  return (hash >>> 12) % USUAL_LENGTH === 0;
}

async function storedHashes(keystoreId: string): Promise<Set<string>> {
  const rows = await selectRows<{ hash: string }>`
    SELECT "hash" FROM "FactPart" WHERE "keystoreId" = ${keystoreId}`;
  return new Set(rows.map(({ hash }) => hash));
}

/** The value of `Revision.entries`, and the write that goes with it. */
export async function planEntryFacts(
  keystoreId: string,
  entries: readonly EntryFacts[],
): Promise<{ entries: string; write: PreparedWrite }> {
  const parts = new Map<string, string>();
  let start = 0;
  await forEachPaced(entries, ({ alias }, index) => {
    const end = index + 1;
    if (end < entries.length && end - start < LONGEST && !endsPart(alias)) return;
    const facts = JSON.stringify(entries.slice(start, end));
    // Aliases differ, so the parts of one revision do too.
    parts.set(createHash("sha256").update(facts).digest().toString("base64url", 0, 18), facts);
    start = end;
  });
  return {
    entries: JSON.stringify({ parts: [...parts.keys()] }),
    async write(tx) {
      const stored = await storedHashes(keystoreId);
      const fresh = [...parts].filter(([hash]) => !stored.has(hash));
      await insertRows(
        tx,
        "FactPart",
        fresh.map(([hash, facts]) => ({ keystoreId, hash, facts })),
      );
    },
  };
}

/** Undefined if a part has gone since `entries` was read. */
export async function readEntryFacts(
  keystoreId: string,
  entries: string,
): Promise<EntryFacts[] | undefined> {
  const stored = JSON.parse(entries) as InParts | EntryFacts[];
  if (Array.isArray(stored)) return stored;
  const facts: EntryFacts[] = [];
  for (const hashes of inBatches(stored.parts, 200)) {
    const rows = await db().factPart.findMany({ where: { keystoreId, hash: { in: hashes } } });
    if (rows.length < hashes.length) return undefined;
    const byHash = new Map(rows.map((row) => [row.hash, row.facts]));
    const parts = await mapPaced(hashes, (hash) => JSON.parse(byHash.get(hash) as string));
    facts.push(...(parts as EntryFacts[][]).flat());
  }
  return facts;
}

/** Call it after deleting revisions, or replacing one's facts. */
export async function dropUnusedParts(tx: Transaction, keystoreId: string): Promise<void> {
  const unused = await storedHashes(keystoreId);
  const revisions = await db().revision.findMany({
    where: { keystoreId, entries: { startsWith: "{" } },
    select: { entries: true },
  });
  for (const { entries } of revisions)
    for (const hash of (JSON.parse(entries) as InParts).parts) unused.delete(hash);
  for (const batch of inBatches([...unused]))
    await tx.factPart.deleteMany({ where: { keystoreId, hash: { in: batch } } });
}
