import { authorize, reachOf } from "../access/authorize";
import type { Principal } from "../access/principal";
import { AUTHORITY_KEYS } from "../authorities/keys";
import { db } from "../base/db";

export interface AdoptableEntry {
  readonly keystoreId: string;
  readonly keystoreName: string;
  readonly alias: string;
  readonly subject: string;
}

const MAX_CANDIDATES = 200;

/** Key entries with a CA's certificate that are not authorities yet. */
export async function listAdoptableEntries(principal: Principal): Promise<AdoptableEntry[]> {
  authorize(principal, "authority.adopt");
  const taken = await AUTHORITY_KEYS.list();
  const entries = await db().entry.findMany({
    where: {
      kind: "private-key",
      keystore: reachOf(principal, "authority.adopt").keystores,
      certificate: {
        isCa: true,
        keyIdentity: { notIn: taken.map((one) => one.keyIdentity) },
      },
    },
    select: {
      keystoreId: true,
      alias: true,
      keystore: { select: { name: true } },
      certificate: { select: { subject: true } },
    },
    orderBy: { aliasSearch: "asc" },
    take: MAX_CANDIDATES,
  });
  return entries.map(({ keystoreId, alias, keystore, certificate }) => ({
    keystoreId,
    alias,
    keystoreName: keystore.name,
    subject: certificate?.subject ?? "",
  }));
}
