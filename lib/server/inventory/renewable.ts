/** The key entries that a page may offer Renew for. */
import { may, reachOf } from "../access/authorize";
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import { runtime } from "../base/runtime";

export interface RenewableEntry {
  readonly keystoreId: string;
  readonly alias: string;
  /** Renewing it should replace its key. */
  readonly weak: boolean;
}

/** By the SHA-256 of their certificate. */
export type RenewableEntries = ReadonlyMap<string, readonly RenewableEntry[]>;

const MAX_ENTRIES = 5000;

/** Each authority's id. It is renewed on its own page, wherever a copy of its key lies. */
export async function authoritiesByKey(): Promise<Map<string | null, string>> {
  const keys = await runtime().wiring.authorityKeys.list();
  return new Map(keys.map(({ keyIdentity, id }) => [keyIdentity, id]));
}

/** Ask about at most a few hundred certificates at once. */
export async function findRenewableEntries(
  principal: Principal,
  sha256s: readonly string[],
): Promise<RenewableEntries> {
  const found = new Map<string, RenewableEntry[]>();
  if (sha256s.length === 0 || !may(principal, "entry.renew")) return found;
  const rows = await db().entry.findMany({
    where: {
      certificateId: { in: [...sha256s] },
      // Not `kind: "private-key"`, for which a database may walk the index of all keys.
      kind: { not: "certificate" },
      keystore: reachOf(principal, "entry.renew").keystores,
    },
    select: {
      keystoreId: true,
      alias: true,
      certificate: { select: { sha256: true, keyIdentity: true, weak: true } },
    },
    take: MAX_ENTRIES,
  });
  const ofAuthorities = rows.length > 0 ? await authoritiesByKey() : undefined;
  for (const { certificate, ...entry } of rows) {
    if (!certificate || ofAuthorities?.has(certificate.keyIdentity)) continue;
    const { sha256, weak } = certificate;
    if (!found.has(sha256)) found.set(sha256, []);
    found.get(sha256)?.push({ ...entry, weak });
  }
  return found;
}
