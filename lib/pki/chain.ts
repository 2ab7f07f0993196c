/** Puts loose certificates in order. Whether the result deserves trust is for path validation. */
import type { Certificate } from "./certificate";
import { authorityKeyIdentifier, subjectKeyId, unlessDamaged } from "./extensions/read";
import { LIMITS, limitExceeded } from "./limits";
import { sameName } from "./name";
import { canVerify, verifySignature } from "./signature";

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

export function distinct(certificates: readonly Certificate[]): Certificate[] {
  return [
    ...new Map(
      certificates.map((certificate) => [certificate.der.toString("latin1"), certificate]),
    ).values(),
  ];
}

/**
 * `leaf` and as many of its issuers as `pool` holds. Between twins, one that is still valid wins,
 * and then the one that comes first in `pool`.
 */
export function buildChain(leaf: Certificate, pool: readonly Certificate[]): Certificate[] {
  const now = new Date();
  const candidates = pool.toSorted((a, b) => Number(a.notAfter < now) - Number(b.notAfter < now));
  let signatures = 0;
  const chain = [leaf];
  for (
    let child = leaf;
    chain.length < LIMITS.pathLength && !isIssuedBy(child, child);
    chain.push(child)
  ) {
    const issuer = candidates.find((candidate) => {
      if (
        !sameName(child.issuer, candidate.subject) ||
        chain.some(({ der }) => der.equals(candidate.der))
      )
        return false;
      if (++signatures > LIMITS.pathSignatures) {
        throw limitExceeded("The number of possible issuers to try", LIMITS.pathSignatures);
      }
      return isIssuedBy(child, candidate);
    });
    if (!issuer) break;
    child = issuer;
  }
  return chain;
}
