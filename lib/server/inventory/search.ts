import { parseFingerprint } from "@/lib/peer/expected-fingerprint";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { visibleKeystores } from "../access/authorize";
import type { Principal } from "../access/principal";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { certificatesKnownTo } from "../certificates/visibility";
import { findInIndex } from "../certificates/word-index";
import { containing, hexPrefix, type QueryTerm, queryTerms } from "../certificates/words";

type Filter = Prisma.CertificateWhereInput;

/** Up to this many certificates, reading them all is quick, and finds text inside a word too. */
const SMALL_INVENTORY = 2000;
/** With more matches than this, a page of them is soon found by reading in order. */
const MAX_CANDIDATES = 2500;
const MAX_NUMBERED = 400;
const MAX_PARTS = 12;
const MAX_TERMS = 24;
const SHORTEST_PREFIX = 6;

/** The `searchId`s of certificates whose serial or fingerprint is the query, or begins with it. */
async function findBySerialOrFingerprint(query: string): Promise<number[]> {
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
        take: MAX_NUMBERED,
        select: { searchId: true },
      }),
    ),
  );
  return found
    .flat()
    .slice(0, MAX_NUMBERED)
    .flatMap(({ searchId }) => searchId ?? []);
}

/**
 * The `searchId`s of the certificates that have the query's words. Undefined when there are so many,
 * or the inventory is so small, that reading in order is as quick.
 */
async function findByWords(parts: readonly string[]): Promise<number[] | undefined> {
  const terms = parts.flatMap(queryTerms).slice(0, MAX_TERMS);
  if (terms.length === 0) return [];
  if (!(await db().certificate.findFirst({ skip: SMALL_INVENTORY, select: { sha256: true } })))
    return undefined;
  const few = async (asked: readonly QueryTerm[]): Promise<number[] | undefined> => {
    const found = await findInIndex(asked, MAX_CANDIDATES + 1);
    return found.length > MAX_CANDIDATES ? undefined : found;
  };
  // For a prefix SQLite first gathers every certificate that has it, so whole terms get a try alone.
  if (terms.length === 1 && !(await few(terms.map((one) => ({ ...one, isPrefix: false })))))
    return undefined;
  const whole = terms.filter(({ isPrefix }) => !isPrefix);
  return (whole.length > 0 && (await few(whole))) || few(terms);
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
    findByWords(parts),
  ]);
  const fits = numbered.length > 0 ? { OR: [{ searchId: { in: numbered } }, named] } : named;
  return {
    ...(candidates && { searchId: { in: [...numbered, ...candidates] } }),
    AND: [fits, certificatesKnownTo(principal)],
  };
}
