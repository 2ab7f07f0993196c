/** The search index, which is each database's own kind of full-text index. */
import { insertRows } from "../base/bulk-insert";
import { db, transaction, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { execute, scanRows, selectRow } from "../base/sql";
import { indexedTerms, type QueryTerm, termOf } from "./words";

/** Terms of one certificate, which is room for several hundred host names. */
const MAX_TERMS = 4000;

/** A certificate's `words`, from terms or from other such lists. */
export function joinTerms(...lists: readonly (string | readonly string[])[]): string {
  const terms = new Set<string>();
  for (const list of lists) {
    for (const word of typeof list === "string" ? list.split(" ") : list)
      if (word && terms.size < MAX_TERMS) terms.add(termOf(word));
  }
  return [...terms].join(" ");
}

/** Gives each list of `words` a row, and returns the first one's `searchId`. The others follow it. */
export async function addToIndex(tx: Transaction, lists: readonly string[]): Promise<number> {
  const last = await selectRow<{ searchId: number }>`
    SELECT "searchId" FROM "Certificate" WHERE "searchId" > 0 ORDER BY "searchId" DESC LIMIT 1`;
  const first = (last?.searchId ?? 0) + 1;
  const rows = lists.map((terms, index) => ({ rowid: first + index, terms }));
  await insertRows(tx, "SearchIndex", rows);
  return first;
}

export async function removeFromIndex(tx: Transaction, searchIds: number[]): Promise<void> {
  await execute(tx)`DELETE FROM "SearchIndex" WHERE "rowid" IN (${searchIds})`;
}

export async function replaceInIndex(
  tx: Transaction,
  certificates: readonly { searchId: number | null; words: string }[],
): Promise<void> {
  const rows = certificates.flatMap(({ searchId: rowid, words: terms }) =>
    rowid === null ? [] : { rowid, terms },
  );
  if (rows.length === 0) return;
  await removeFromIndex(
    tx,
    rows.map(({ rowid }) => rowid),
  );
  await insertRows(tx, "SearchIndex", rows);
}

const MAX_COMPLETIONS = 8;

/** For a prefix, SQLite first gathers every certificate that has it. It is far quicker with a few whole terms. */
async function spellForSqlite({ term, isPrefix }: QueryTerm): Promise<string> {
  if (!isPrefix) return `"${term}"`;
  const end = `${term}\u{10FFFF}`;
  // A space sorts before whatever may continue a term.
  const completions = await scanRows<{ found: string }>`SELECT "found" FROM (
    WITH RECURSIVE "Next"("found") AS (
      SELECT (SELECT "term" FROM "SearchTerms" WHERE "term" >= ${term} AND "term" < ${end}
        ORDER BY "term" LIMIT 1)
      UNION ALL
      SELECT (SELECT "term" FROM "SearchTerms" WHERE "term" >= "found" || ' ' AND "term" < ${end}
        ORDER BY "term" LIMIT 1)
      FROM "Next" WHERE "found" IS NOT NULL LIMIT ${MAX_COMPLETIONS + 1})
    SELECT "found" FROM "Next") WHERE "found" IS NOT NULL`;
  if (completions.length === 0 || completions.length > MAX_COMPLETIONS) return `"${term}"*`;
  return `(${completions.map(({ found }) => `"${found}"`).join(" OR ")})`;
}

type Found = Promise<{ rowid: number | bigint }[]>;

async function findInSqlite(terms: readonly QueryTerm[], limit: number): Found {
  const query = (await Promise.all(terms.map(spellForSqlite))).join(" AND ");
  return scanRows`SELECT "rowid" FROM "SearchIndex" WHERE "SearchIndex" MATCH ${query} LIMIT ${limit}`;
}

function findInPostgresql(terms: readonly QueryTerm[], limit: number): Found {
  const query = terms.map(({ term, isPrefix }) => `'${term}'${isPrefix ? ":*" : ""}`).join(" & ");
  // Seeing the limit, PostgreSQL would read the table in the hope of early matches.
  return scanRows`WITH "Found" AS MATERIALIZED (SELECT "rowid" FROM "SearchIndex"
    WHERE array_to_tsvector(string_to_array("terms", ' ')) @@ ${query}::tsquery)
    SELECT "rowid" FROM "Found" LIMIT ${limit}`;
}

/** The `searchId`s of up to `limit` certificates that have every term. Terms hold no quotes. */
export async function findInIndex(terms: readonly QueryTerm[], limit: number): Promise<number[]> {
  const find = runtime().database.provider === "sqlite" ? findInSqlite : findInPostgresql;
  return (await find(terms, limit)).map(({ rowid }) => Number(rowid));
}

const ROWS_AT_ONCE = 2000;

/**
 * Indexes certificates that have no `searchId`: those of earlier releases, and those from a backup,
 * which leaves the index out. It runs at every start, before anything is served.
 */
export async function indexStoredCertificates(): Promise<void> {
  const unindexed = { where: { searchId: null }, orderBy: { searchId: "asc" } } as const;
  for (let done = 0; ; done += ROWS_AT_ONCE) {
    if (!(await db().certificate.findFirst({ ...unindexed, select: { sha256: true } }))) return;
    if (done === ROWS_AT_ONCE) runtime().log.info("Building the search index, once");
    await transaction(async (tx) => {
      const rows = await db().certificate.findMany({
        ...unindexed,
        select: {
          sha256: true,
          words: true,
          search: true,
          entries: { select: { aliasSearch: true } },
        },
        take: ROWS_AT_ONCE,
      });
      const lists = rows.map(({ words, search, entries }) =>
        joinTerms(
          indexedTerms(
            [search, ...entries.map(({ aliasSearch }) => aliasSearch)].join(" "),
            words.split(" "),
          ),
        ),
      );
      const first = await addToIndex(tx, lists);
      await Promise.all(
        rows.map(
          ({ sha256 }, index) => execute(tx)`UPDATE "Certificate"
            SET "searchId" = ${first + index}, "words" = ${lists[index]} WHERE "sha256" = ${sha256}`,
        ),
      );
    });
  }
}
