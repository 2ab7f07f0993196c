import { z } from "zod";
import {
  authorize,
  visibleAuthorities,
  visibleKeystores,
  visibleServers,
} from "../access/authorize";
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import { queryInput } from "../base/input";
import { containing, wordsOf } from "../certificates/words";
import { type InventoryItem, readInventoryItems } from "./inventory";
import type { Place } from "./places";
import { searchFilter } from "./search";

export interface QuickFindResults {
  readonly certificates: readonly InventoryItem[];
  /** Keystores, authorities, watched servers, and entries that have no certificate. */
  readonly others: readonly Place[];
}

export const quickFindQuery = z.object({ q: queryInput });

const take = 5;
const NAMED = { id: true, name: true };

/** What is named like the query, besides certificates. A keystore is a place without an alias. */
export async function findNamedPlaces(
  principal: Principal,
  { q }: z.output<typeof quickFindQuery>,
): Promise<Place[]> {
  authorize(principal, "certificate.read");
  if (!q || wordsOf(q).length === 0) return [];
  const keystore = visibleKeystores(principal);
  const [keystores, entries, authorities, servers] = await Promise.all([
    db().keystore.findMany({
      where: { nameSearch: containing(q), ...keystore },
      orderBy: { nameSearch: "asc" },
      select: NAMED,
      take,
    }),
    db().entry.findMany({
      where: { certificateId: null, aliasSearch: containing(q), keystore },
      orderBy: { certificateId: "asc" },
      select: { alias: true, keystore: { select: NAMED } },
      take,
    }),
    db().authority.findMany({ where: visibleAuthorities(principal), select: NAMED }),
    db().watchedServer.findMany({
      where: { target: containing(q), ...visibleServers(principal) },
      select: { id: true, target: true },
      take,
    }),
  ]);
  return [
    ...keystores.map((row) => ({ kind: "entry" as const, ...row })),
    ...entries.map(({ alias, keystore: row }) => ({ kind: "entry" as const, alias, ...row })),
    ...authorities
      .filter(({ name }) => name.toLowerCase().includes(q.toLowerCase()))
      .slice(0, take)
      .map((row) => ({ kind: "authority" as const, ...row })),
    ...servers.map(({ id, target }) => ({ kind: "server" as const, id, name: target })),
  ];
}

/** The first few of everything that fits the query. */
export async function findEverything(
  principal: Principal,
  { q }: z.output<typeof quickFindQuery>,
): Promise<QuickFindResults> {
  const others = await findNamedPlaces(principal, { q });
  return {
    others,
    certificates: q
      ? await readInventoryItems(principal, await searchFilter(principal, q), "desc", { take: 8 })
      : [],
  };
}
