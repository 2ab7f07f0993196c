import { fingerprint } from "@/lib/pki/base/fingerprint";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { Principal } from "../access/principal";
import { db, inBatches } from "../base/db";
import { parseStored, publicRoots } from "../certificates/lookup";
import { subjectKey } from "../certificates/store";
import { findKeystore } from "../keystores/access";

/** Given in place of a keystore's id, it chooses the public roots that come with Node. */
export const PUBLIC_ROOTS = "public";

export interface Truststore {
  readonly name: string;
  readonly anchors: readonly Certificate[];
  /** Set when the anchors are those of a file whose password has not been given yet. */
  readonly caveat?: string;
}

/**
 * From the index, so it needs no password. Like Java, it trusts the certificate of each key pair as
 * well as the trusted entries. Only those that could end a path through `chain` are read.
 */
export async function readTruststore(
  principal: Principal,
  id: string,
  chain: readonly Certificate[],
): Promise<Truststore> {
  if (id === PUBLIC_ROOTS) return { name: "the public roots", anchors: publicRoots() };
  const { name, verified } = await findKeystore(principal, id);
  const names = new Set(
    chain.flatMap(({ subject, issuer }) => [subjectKey(subject), subjectKey(issuer)]),
  );
  const held = {
    entries: { some: { keystoreId: id, OR: [{ trusted: true }, { kind: "private-key" }] } },
  };
  // A certificate without a subject has no name to be found by.
  const own = { sha256: { in: chain.slice(0, 1).map(({ der }) => fingerprint(der)) } };
  const filters = [own, ...inBatches([...names]).map((batch) => ({ subjectKey: { in: batch } }))];
  const rows = await Promise.all(
    filters.map((filter) =>
      db().certificate.findMany({ where: { ...filter, ...held }, select: { der: true } }),
    ),
  );
  const caveat = verified
    ? undefined
    : "This keystore has never been unlocked, so its contents are unchecked and may be incomplete.";
  return { name, anchors: rows.flat().map(parseStored), caveat };
}
