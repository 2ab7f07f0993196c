/** Where certificates are, as far as one person may know. */
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import { visiblePlaces } from "../certificates/visibility";

export interface Place {
  readonly kind: "entry" | "chain" | "authority" | "issued" | "server";
  /** Of the keystore, authority, issued certificate or watched server. */
  readonly id: string;
  readonly name: string;
  readonly alias?: string;
  /** Why an issued certificate no longer counts as in use. */
  readonly ended?: "revoked" | "renewed";
}

/** The most places of one kind that are read in one call. A root may be in every keystore. */
const MAX_PLACES = 5000;

/** By SHA-256. Ask about at most a few hundred certificates at once. */
export async function placesOf(
  principal: Principal,
  sha256s: readonly string[],
): Promise<Map<string, Place[]>> {
  const places = new Map<string, Place[]>();
  if (sha256s.length === 0) return places;
  const add = (sha256: string | null, place: Place): void => {
    if (sha256 && !places.get(sha256)?.push(place)) places.set(sha256, [place]);
  };
  const where = { certificateId: { in: [...sha256s] } };
  const take = MAX_PLACES;
  const {
    keystores: keystore,
    authorities: authority,
    servers: seesServers,
    issued: issuedInReach,
  } = visiblePlaces(principal);
  const entry = { certificateId: true, keystoreId: true, alias: true };
  const own = { certificateId: true, id: true };

  const [entries, chains, authorities, issued, servers] = await Promise.all([
    db().entry.findMany({ where: { ...where, keystore }, take, select: entry }),
    db().chainIssuer.findMany({ where: { ...where, entry: { keystore } }, take, select: entry }),
    db().authority.findMany({
      where: { ...where, ...authority },
      take,
      select: { ...own, name: true },
    }),
    db().issuedCertificate.findMany({
      where: { ...where, ...issuedInReach },
      take,
      select: { ...own, revokedAt: true, renewedById: true, authority: { select: { name: true } } },
    }),
    seesServers
      ? db().watchedServer.findMany({ where, take, select: { ...own, target: true } })
      : [],
  ]);
  const ids = [...new Set([...entries, ...chains].map(({ keystoreId }) => keystoreId))];
  const keystores = await db().keystore.findMany({
    where: { id: { in: ids } },
    select: { id: true, name: true },
  });
  const names = new Map(keystores.map(({ id, name }) => [id, name]));

  for (const { certificateId, id, target } of servers)
    add(certificateId, { kind: "server", id, name: target });
  for (const { certificateId, id, name } of authorities)
    add(certificateId, { kind: "authority", id, name });
  for (const [kind, rows] of [
    ["entry", entries],
    ["chain", chains],
  ] as const) {
    for (const { certificateId, keystoreId: id, alias } of rows)
      add(certificateId, { kind, id, name: names.get(id) ?? "", alias });
  }
  for (const { certificateId, id, authority, revokedAt, renewedById } of issued) {
    add(certificateId, {
      kind: "issued",
      id,
      name: authority.name,
      ended: revokedAt ? "revoked" : renewedById ? "renewed" : undefined,
    });
  }
  return places;
}

export function describePlace({ kind, name, alias, ended }: Place): string {
  return {
    entry: `keystore ${name}, alias ${alias}`,
    chain: `keystore ${name}, chain of ${alias}`,
    authority: `authority ${name}`,
    issued: `issued by ${name}${ended ? ` (${ended})` : ""}`,
    server: `server ${name}`,
  }[kind];
}
