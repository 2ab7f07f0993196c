/** Puts loose certificates in order. Whether the result deserves trust is for path validation. */
import { isKeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import { authorityKeyIdentifier, isCa, subjectKeyId, unlessDamaged } from "../extensions/read";
import { samePublicKey } from "../keys/keys";
import type { Certificate } from "../x509/certificate";
import { nameKey, sameName } from "../x509/name";
import { canVerify, verifySignature } from "../x509/signature";

/** False only when both identifiers are present and differ. */
export function keyIdsAgree(child: Certificate, issuer: Certificate): boolean {
  const wanted = unlessDamaged(() => authorityKeyIdentifier(child)?.keyId);
  const actual = unlessDamaged(() => subjectKeyId(issuer));
  return !wanted || !actual || wanted.equals(actual);
}

/** Whether it names itself as its issuer, and so ends a chain. The signature is not checked. */
export function isSelfIssued(certificate: Certificate): boolean {
  return sameName(certificate.subject, certificate.issuer) && keyIdsAgree(certificate, certificate);
}

/** Falls back on names and key identifiers for a signature algorithm that cannot be checked. */
export function isIssuedBy(child: Certificate, issuer: Certificate): boolean {
  if (!sameName(child.issuer, issuer.subject)) return false;
  return canVerify(child.signatureAlgorithm)
    ? verifySignature(child, issuer.spki)
    : keyIdsAgree(child, issuer);
}

export function distinct<Item extends { readonly der: Buffer }>(items: readonly Item[]): Item[] {
  return [...new Map(items.map((item) => [item.der.toString("latin1"), item])).values()];
}

/** RFC 5280 §4.1.2.5: the validity period includes its last second. */
export function isCurrent({ notBefore, notAfter }: Certificate, at: Date): boolean {
  return at >= notBefore && at.getTime() < notAfter.getTime() + 1000;
}

const sameHolder = (a: Certificate, b: Certificate): boolean =>
  sameName(a.subject, b.subject) && samePublicKey(a.spki, b.spki);

/** Every chain up from `leaf`, in the order of `pool`, with whether it ends at a self-signed root. */
function possibleChains(
  leaf: Certificate,
  pool: readonly Certificate[],
): Generator<{ chain: Certificate[]; complete: boolean }> {
  let tried = 0;
  function* extend(chain: Certificate[]): ReturnType<typeof possibleChains> {
    const top = chain.at(-1) as Certificate;
    if (isIssuedBy(top, top)) return yield { chain, complete: true };
    let extended = false;
    for (const issuer of chain.length < LIMITS.pathLength ? pool : []) {
      if (!sameName(top.issuer, issuer.subject)) continue;
      // Authorities that have cross-signed each other would otherwise form a loop.
      if (chain.some((link) => sameHolder(link, issuer))) continue;
      if (++tried > LIMITS.pathSignatures)
        throw limitExceeded("The number of possible issuers to try", LIMITS.pathSignatures);
      if (!isIssuedBy(top, issuer)) continue;
      extended = true;
      yield* extend([...chain, issuer]);
    }
    if (!extended) yield { chain, complete: false };
  }
  return extend([leaf]);
}

/**
 * `leaf` and as many of its issuers as `pool` holds. Where there is a choice, the chain with the fewest
 * issuers that are out of date wins, then one that reaches a root, then the one that is first in `pool`.
 */
export function buildChain(leaf: Certificate, pool: readonly Certificate[]): Certificate[] {
  const now = new Date();
  const outOfDate = (certificate: Certificate): number => Number(!isCurrent(certificate, now));
  const currentFirst = pool.toSorted((a, b) => outOfDate(a) - outOfDate(b));
  let best: { chain: Certificate[]; penalty: number } | undefined;
  try {
    for (const { chain, complete } of possibleChains(leaf, currentFirst)) {
      const penalty = 2 * chain.slice(1).filter(outOfDate).length + Number(!complete);
      if (!best || penalty < best.penalty) best = { chain, penalty };
      if (penalty === 0) break;
    }
  } catch (error) {
    if (!best || !isKeyloftError(error, "limit-exceeded")) throw error;
  }
  return best?.chain ?? [leaf];
}

/** Certificates with one issuer's name that are weighed, so that a hostile file cannot take quadratic time. */
const MAX_SIBLINGS = 32;

/**
 * The certificates that issued none of the others, the likeliest subject of the file first: one that is
 * no authority, then one that is not self-issued, then the first given. Never empty unless the input is.
 */
export function endCertificates(certificates: readonly Certificate[]): Certificate[] {
  const byIssuer = new Map<string, Certificate[]>();
  for (const certificate of certificates) {
    const key = nameKey(certificate.issuer);
    const siblings = byIssuer.get(key) ?? [];
    if (siblings.length < MAX_SIBLINGS) byIssuer.set(key, [...siblings, certificate]);
  }
  const issuedAnother = (issuer: Certificate): boolean =>
    (byIssuer.get(nameKey(issuer.subject)) ?? []).some(
      (child) => !sameHolder(child, issuer) && keyIdsAgree(child, issuer),
    );
  const ends = certificates.filter((certificate) => !issuedAnother(certificate));
  return distinct(ends.length > 0 ? ends : certificates)
    .map((end) => ({ end, rank: 2 * Number(isCa(end)) + Number(isSelfIssued(end)) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ end }) => end);
}
