import { visibleKeystores } from "../access/authorize";
import type { Principal } from "../access/principal";
import { findAuthority } from "../authorities/record";
import { db } from "../base/db";

/** A trusted entry that holds an earlier certificate of an authority. */
export interface OutdatedAnchor {
  readonly keystoreId: string;
  readonly keystoreName: string;
  readonly alias: string;
  readonly notAfter: Date;
  /** Whether that keystore trusts the authority's present certificate as well. */
  readonly trustsRenewed: boolean;
}

/** In the keystores that `principal` may read. Those that lack the present certificate come first. */
export async function listOutdatedAnchors(
  principal: Principal,
  authorityId: string,
): Promise<OutdatedAnchor[]> {
  const { certificateId } = await findAuthority(principal, authorityId);
  const present = await db().certificate.findUnique({
    where: { sha256: certificateId },
    select: { keyIdentity: true, subjectKey: true, notAfter: true },
  });
  if (!present) return [];
  const { keyIdentity, subjectKey, notAfter } = present;
  const entries = await db().entry.findMany({
    where: {
      trusted: true,
      keystore: visibleKeystores(principal),
      certificate: { keyIdentity, subjectKey, notAfter: { lte: notAfter } },
    },
    select: {
      keystoreId: true,
      alias: true,
      certificateId: true,
      notAfter: true,
      keystore: { select: { name: true } },
    },
    orderBy: [{ keystore: { name: "asc" } }, { alias: "asc" }],
  });
  const upToDate = new Set(
    entries.filter((entry) => entry.certificateId === certificateId).map((one) => one.keystoreId),
  );
  return entries
    .filter((entry) => entry.certificateId !== certificateId)
    .map((entry) => ({
      keystoreId: entry.keystoreId,
      keystoreName: entry.keystore.name,
      alias: entry.alias,
      notAfter: entry.notAfter as Date,
      trustsRenewed: upToDate.has(entry.keystoreId),
    }))
    .sort((a, b) => Number(a.trustsRenewed) - Number(b.trustsRenewed));
}
