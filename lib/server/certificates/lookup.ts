import { rootCertificates } from "node:tls";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { LIMITS } from "@/lib/pki/base/limits";
import { readCertificates } from "@/lib/pki/input/read";
import { distinct, isSelfIssued } from "@/lib/pki/objects/chain";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { sameName } from "@/lib/pki/x509/name";
import type { Principal } from "../access/principal";
import { cached } from "../base/cache";
import { db, toBuffer } from "../base/db";
import { subjectKey } from "./store";
import { certificatesKnownTo } from "./visibility";

/** Reissues and cross-signatures of one authority that are worth trying. */
const NAMESAKES = 8;

/** Mozilla's list, as built into Node. */
export function publicRoots(): Certificate[] {
  return cached("public roots", () => readCertificates(rootCertificates.join("\n")));
}

export const parseStored = ({ der }: { der: Uint8Array }): Certificate =>
  parseCertificate(toBuffer(der));

/** A certificate that only a hidden keystore holds is reported exactly as one that does not exist. */
export async function findCertificate(principal: Principal, sha256: string): Promise<Certificate> {
  const row =
    /^[\da-f]{64}$/.test(sha256) &&
    (await db().certificate.findFirst({
      where: { sha256, ...certificatesKnownTo(principal) },
      select: { der: true },
    }));
  const found = row
    ? parseStored(row)
    : publicRoots().find(({ der }) => fingerprint(der) === sha256);
  if (!found) throw new KeyloftError("not-found", "There is no such certificate here.");
  return found;
}

/** Stored authorities and public roots that may stand above these certificates. Being found makes none trusted. */
export async function findStoredIssuers(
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
      where: { subjectKey: key, ...certificatesKnownTo(principal) },
      orderBy: { notBefore: "desc" },
      take: NAMESAKES,
      select: { der: true },
    });
    const issuers = [
      ...rows.map(parseStored),
      ...publicRoots().filter(({ subject }) => sameName(subject, certificate.issuer)),
    ];
    found.push(...issuers);
    waiting.push(...issuers);
  }
  return distinct(found);
}
