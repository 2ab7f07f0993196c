import { parseFingerprint } from "@/lib/peer/expected-fingerprint";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import type { Actor } from "../accounts/actor";
import { db } from "../database/client";
import type { Prisma } from "../database/generated/sqlite/client";
import { visibleKeystores } from "../keystores/access";
import { knownTo } from "./places";
import { containing, hexPrefix, termOf, wordsOf } from "./words";

type Filter = Prisma.CertificateWhereInput;

/** Up to this many certificates, reading them all is quick, and finds text inside a word too. */
const SMALL_INVENTORY = 2000;
/** A word with more certificates than this is met soon enough by reading them in order. */
const RARE_WORD = 400;
const WORDS_TRIED = 5;
const SHORTEST_PREFIX = 6;
const MAX_NUMBER_MATCHES = 400;

/** Certificates whose serial or fingerprint is the query, or begins with it. */
async function byNumber(query: string): Promise<string[]> {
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
        take: MAX_NUMBER_MATCHES,
        select: { sha256: true },
      }),
    ),
  );
  return found
    .flat()
    .slice(0, MAX_NUMBER_MATCHES)
    .map(({ sha256 }) => sha256);
}

/** The certificates with a word that begins as the query's rarest does, if that narrows the field. */
async function byRareWord(query: string): Promise<string[] | undefined> {
  const words = [...new Set(wordsOf(query.replace(/\b\w+=(?=.)/g, " ")))].slice(0, WORDS_TRIED);
  if (words.length === 0) return [];
  const beyondSmall = await db().certificate.findFirst({
    skip: SMALL_INVENTORY,
    select: { sha256: true },
  });
  if (!beyondSmall) return undefined;
  for (const word of words) {
    const matching = { where: { term: hexPrefix(termOf(word)) }, select: { certificateId: true } };
    if (await db().searchTerm.findFirst({ ...matching, skip: RARE_WORD })) continue;
    return (await db().searchTerm.findMany(matching)).map(({ certificateId }) => certificateId);
  }
  return undefined;
}

/** The certificates that `actor` may know of whose name, alias, serial or fingerprint fits. */
export async function searchFilter(actor: Actor, query: string): Promise<Filter> {
  const keystore = visibleKeystores(actor);
  // The index holds every alias that a certificate ever had. This is what decides.
  const named: Filter = {
    AND: query
      .split(/\s+/)
      .slice(0, 12)
      .map((part) => ({
        OR: [
          { search: containing(part) },
          { entries: { some: { aliasSearch: containing(part), keystore } } },
        ],
      })),
  };
  const [numbered, candidates] = await Promise.all([byNumber(query), byRareWord(query)]);
  const fits = numbered.length > 0 ? { OR: [{ sha256: { in: numbered } }, named] } : named;
  return {
    ...(candidates && { sha256: { in: [...numbered, ...candidates] } }),
    AND: [fits, knownTo(actor)],
  };
}
