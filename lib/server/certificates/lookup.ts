import { rootCertificates } from "node:tls";
import { type Certificate, parseCertificate } from "@/lib/pki/certificate";
import { distinct, isSelfIssued } from "@/lib/pki/chain";
import { KeyloftError } from "@/lib/pki/error";
import { fingerprint } from "@/lib/pki/fingerprint";
import { readCertificates } from "@/lib/pki/input/read";
import { LIMITS } from "@/lib/pki/limits";
import { sameName } from "@/lib/pki/name";
import type { Principal } from "../access/principal";
import { db, inBatches, toBuffer } from "../base/db";
import { findKeystore } from "../keystores/access";
import { knownTo } from "../inventory/places";
import { subjectKey } from "./store";

/** Stands for the bundled roots wherever a truststore is chosen. */
export const PUBLIC_ROOTS = "public";

/** Reissues and cross-signatures of one authority that are worth trying. */
const NAMESAKES = 8;

let parsedRoots: Certificate[] | undefined;

/** Mozilla's list, as built into Node. */
function publicRoots(): Certificate[] {
  return (parsedRoots ??= readCertificates(rootCertificates.join("\n")));
}

const parseRow = ({ der }: { der: Uint8Array }): Certificate => parseCertificate(toBuffer(der));

/** One that only a hidden keystore holds is reported exactly as one that does not exist. */
export async function findCertificate(principal: Principal, sha256: string): Promise<Certificate> {
  const row =
    /^[\da-f]{64}$/.test(sha256) &&
    (await db().certificate.findFirst({
      where: { sha256, ...knownTo(principal) },
      select: { der: true },
    }));
  const found = row ? parseRow(row) : publicRoots().find(({ der }) => fingerprint(der) === sha256);
  if (!found) throw new KeyloftError("not-found", "There is no such certificate here.");
  return found;
}

/** Stored authorities and public roots that may stand above these certificates. None is trusted for it. */
export async function knownIssuers(
  principal: Principal,
  certificates: readonly Certificate[],
): Promise<Certificate[]> {
  const found: Certificate[] = [];
  const asked = new Set<string>();
  const waiting = [...certificates];
  for (const certificate of waiting) {
    const key = subjectKey(certificate.issuer);
    if (asked.has(key) || isSelfIssued(certificate) || asked.size >= LIMITS.pathLength) continue;
    asked.add(key);
    const rows = await db().certificate.findMany({
      where: { subjectKey: key, ...knownTo(principal) },
      orderBy: { notBefore: "desc" },
      take: NAMESAKES,
      select: { der: true },
    });
    const issuers = [
      ...rows.map(parseRow),
      ...publicRoots().filter(({ subject }) => sameName(subject, certificate.issuer)),
    ];
    found.push(...issuers);
    waiting.push(...issuers);
  }
  return distinct(found);
}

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
  return { name, anchors: rows.flat().map(parseRow), caveat };
}
