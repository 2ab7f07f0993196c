import { LIMITS } from "../base/limits";
import { samePublicKey } from "../keys/keys";
import { keyIdsAgree } from "../objects/chain";
import {
  type BundledCertificate,
  strictestSettings,
  type TrustSettings,
} from "../objects/trust-settings";
import type { Certificate } from "../x509/certificate";
import { type Name, nameKey, sameName } from "../x509/name";
import type { Budget } from "./budget";
import { inheritsParameters } from "./certificate-checks";

/** A chain of names, end certificate first. Only if `anchored` is its last certificate trusted. */
export interface Candidate {
  readonly path: readonly Certificate[];
  readonly anchored: boolean;
  /** Its last link does not verify, so it is worth having only to explain a failure. */
  readonly broken?: boolean;
}

/** The certificates that a path may be built from, by subject. */
export class Pool {
  private readonly bySubject = new Map<string, Certificate[]>();
  private readonly anchors = new Set<Certificate>();
  private readonly settings = new Map<Certificate, TrustSettings | undefined>();

  constructor(anchors: readonly BundledCertificate[], others: readonly BundledCertificate[]) {
    const firstCopies = new Map<string, Certificate>();
    for (const [index, certificate] of [...anchors, ...others].entries()) {
      const bytes = certificate.der.toString("latin1");
      const first = firstCopies.get(bytes);
      const kept = first ?? certificate;
      this.settings.set(
        kept,
        strictestSettings(this.settings.get(kept), certificate.trustSettings),
      );
      if (first) continue;
      firstCopies.set(bytes, certificate);
      if (index < anchors.length) this.anchors.add(certificate);
      const key = nameKey(certificate.subject);
      if (!this.bySubject.get(key)?.push(certificate)) this.bySubject.set(key, [certificate]);
    }
  }

  /** Anchors come first. */
  named(subject: Name): readonly Certificate[] {
    return this.bySubject.get(nameKey(subject)) ?? [];
  }

  /** One that its bundle trusts for nothing can still be a link on the way to another anchor. */
  isAnchor(certificate: Certificate): boolean {
    return this.anchors.has(certificate) && this.trustSettings(certificate)?.trusted?.length !== 0;
  }

  trustSettings(certificate: Certificate): TrustSettings | undefined {
    return this.settings.get(certificate);
  }

  /** The pool's own copy of a certificate, which `isAnchor` recognises. */
  ownCopy(certificate: Certificate): Certificate {
    return (
      this.named(certificate.subject).find(({ der }) => der.equals(certificate.der)) ?? certificate
    );
  }
}

export function isSelfSigned(certificate: Certificate, budget: Budget): boolean {
  return (
    sameName(certificate.subject, certificate.issuer) &&
    budget.verifies(certificate, certificate.spki)
  );
}

/** Every way up from the last certificate of `path`, likeliest first, dead ends included (RFC 4158). */
export function* candidatePaths(
  path: readonly Certificate[],
  pool: Pool,
  budget: Budget,
): Generator<Candidate> {
  const top = path.at(-1) as Certificate;
  if (pool.isAnchor(top)) return yield { path, anchored: true };

  const namesakes = path.length < LIMITS.pathLength ? pool.named(top.issuer) : [];
  budget.spend("pathCandidates", namesakes.length);
  // RFC 4158 §5.2: the same name and key twice is a loop, unless the second is an anchor and ends the path.
  const loops = (issuer: Certificate): boolean =>
    !pool.isAnchor(issuer) &&
    path.some(
      ({ spki, subject }) => sameName(subject, issuer.subject) && samePublicKey(spki, issuer.spki),
    );
  // Key identifiers are hints, and some issuers get them wrong. The signature decides.
  const issuers = namesakes
    .filter((issuer) => !loops(issuer))
    .map((issuer) => ({ issuer, unlikely: !keyIdsAgree(top, issuer) }))
    .sort((a, b) => Number(a.unlikely) - Number(b.unlikely));

  let continued = false;
  for (const { issuer, unlikely } of issuers) {
    if (inheritsParameters(issuer) || budget.verifies(top, issuer.spki)) {
      continued = true;
      yield* candidatePaths([...path, issuer], pool, budget);
    } else if (!unlikely && !isSelfSigned(top, budget)) {
      continued = true;
      yield { path: [...path, issuer], anchored: pool.isAnchor(issuer), broken: true };
    }
  }
  if (!continued) yield { path, anchored: false };
}
