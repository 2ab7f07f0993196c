import { parseFingerprint } from "@/lib/peer/expected-fingerprint";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { visibleKeystores } from "../access/authorize";
import type { Principal } from "../access/principal";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { certificatesKnownTo } from "../certificates/visibility";
import { containing, hexPrefix, termOf, wordsOf } from "../certificates/words";

type Filter = Prisma.CertificateWhereInput;

/** Up to this many certificates, reading them all is quick, and finds text inside a word too. */
const SMALL_INVENTORY = 2000;
/** A search starts from a word that at most this many certificates have. The lower limit is tried first. */
const RARITIES = [400, 5000];
/** Two lists of this length fit within one statement's parameters. */
const MAX_CANDIDATES = 400;
const MAX_PARTS = 12;
const WORDS_TRIED = 6;
const SHORTEST_PREFIX = 6;

/** Certificates whose serial or fingerprint is the query, or begins with it. */
async function findBySerialOrFingerprint(query: string): Promise<string[]> {
  const hex =
    unlessDamaged(() => parseFingerprint(query))?.hex ??
    query.toLowerCase().replace(/^serial( number)?[:=]|\b0x|[\s:]/g, "");
  if (!/^-?[\da-f]+$/.test(hex)) return [];
  const serial = hex.replace(/^0+(?=.)/, "");
  const filters: Filter[] = [{ serial }];
  if (/^\d+$/.test(hex)) filters.push({ serial: BigInt(hex).toString(16) });
  if (/^[\da-f]+$/.test(hex) && hex.length >= SHORTEST_PREFIX) {
    filters.push({ sha256: hexPrefix(hex) }, { sha1: hexPrefix(hex) }, { md5: hexPrefix(hex) });
    if (serial.length >= SHORTEST_PREFIX) filters.push({ serial: hexPrefix(serial) });
  }
  // One query for each index. An order keeps `take` from sorting by the primary key instead.
  const found = await Promise.all(
    filters.map((where) =>
      db().certificate.findMany({
        where,
        orderBy: { [Object.keys(where)[0] as string]: "asc" },
        take: MAX_CANDIDATES,
        select: { sha256: true },
      }),
    ),
  );
  return found
    .flat()
    .slice(0, MAX_CANDIDATES)
    .map(({ sha256 }) => sha256);
}

/** A word with more after it in the same part of the query is whole. The last may be half typed. */
function termFilters(parts: readonly string[]): Prisma.StringFilter[] {
  return parts.flatMap((part) => {
    const terms = wordsOf(part.replace(/^\w+=(?=.)/, "")).map(termOf);
    return terms.map((term, index) =>
      index < terms.length - 1 ? { equals: term } : hexPrefix(term),
    );
  });
}

/**
 * The certificates that are `named`, found through the query's rarest word. Undefined when there are
 * so many, or the inventory is so small, that reading in order is as quick.
 */
async function findByRareWord(
  parts: readonly string[],
  named: Filter,
): Promise<string[] | undefined> {
  const terms = termFilters(parts).slice(0, WORDS_TRIED);
  if (terms.length === 0) return [];
  if (!(await db().certificate.findFirst({ skip: SMALL_INVENTORY, select: { sha256: true } })))
    return undefined;
  const select = { certificateId: true };
  for (const skip of RARITIES) {
    for (const term of terms) {
      if (await db().searchTerm.findFirst({ where: { term }, select, skip })) continue;
      const rows = await db().searchTerm.findMany({
        where: { term, certificate: named },
        select,
        take: MAX_CANDIDATES + 1,
      });
      return rows.length > MAX_CANDIDATES
        ? undefined
        : rows.map(({ certificateId }) => certificateId);
    }
  }
  return undefined;
}

/** The certificates that `principal` may know of whose name, alias, serial or fingerprint fits. */
export async function searchFilter(principal: Principal, query: string): Promise<Filter> {
  const keystore = visibleKeystores(principal);
  const parts = query.split(/\s+/).slice(0, MAX_PARTS);
  // The word index only narrows the field, since it keeps old aliases too. This filter decides.
  const named: Filter = {
    AND: parts.map((part) => ({
      OR: [
        { search: containing(part) },
        { entries: { some: { aliasSearch: containing(part), keystore } } },
      ],
    })),
  };
  const [numbered, candidates] = await Promise.all([
    findBySerialOrFingerprint(query),
    findByRareWord(parts, named),
  ]);
  const fits = numbered.length > 0 ? { OR: [{ sha256: { in: numbered } }, named] } : named;
  return {
    ...(candidates && { sha256: { in: [...numbered, ...candidates] } }),
    AND: [fits, certificatesKnownTo(principal)],
  };
}
