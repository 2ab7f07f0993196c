import { primitiveTag, Tag } from "../asn1/tags";
import { extensionValue, findExtension } from "../extensions/read";
import { quotedName } from "../objects/wording";
import type { Certificate } from "../x509/certificate";
import { type Problem, problem } from "./problem";

const ANY_POLICY = "2.5.29.32.0";

/**
 * RFC 5280 §6.1's policy processing, for a user who accepts any policy. Then it matters only
 * whether the policy tree is empty, so just its deepest level is kept: the whole tree can grow
 * exponentially (RFC 9618).
 */
export class PolicyState {
  /** Each valid policy, with the policies that satisfy it in the next certificate. */
  private level = new Map([[ANY_POLICY, [ANY_POLICY]]]);
  private explicitPolicy = Infinity;
  private policyMapping = Infinity;
  private inhibitAnyPolicy = Infinity;
  private demandedBy: Certificate | undefined;
  private failed = false;

  /** Takes the certificates below the anchor, from the top down. Reports one problem at most. */
  advance(certificate: Certificate, isEnd: boolean, selfIssued: boolean): Problem[] {
    if (this.failed) return [];
    this.keepAsserted(certificate, this.inhibitAnyPolicy > 0 || (selfIssued && !isEnd));
    const found = isEnd
      ? this.wrapUp(certificate)
      : (this.missingPolicy(certificate) ?? this.prepareForNext(certificate, selfIssued));
    this.failed = found !== undefined;
    return found ? [found] : [];
  }

  /** RFC 5937 §3.2: an anchor's policies, if it names any, and its constraints are the starting state. */
  startFrom(anchor: Certificate): Problem[] {
    if (findExtension(anchor, "certificatePolicies")) this.keepAsserted(anchor, true);
    const found = this.prepareForNext(anchor, true);
    return found ? [found] : [];
  }

  /** §6.1.3 (d) and (e). */
  private keepAsserted(certificate: Certificate, anyCounts: boolean): void {
    const list = extensionValue(certificate, "certificatePolicies")?.expect(Tag.sequence);
    const asserted = list?.children.map((policy) => policy.at(0).oid()) ?? [];
    const expected = new Set([...this.level.values()].flat());
    const valid = asserted.flatMap((policy) => {
      if (policy === ANY_POLICY) return anyCounts ? [...expected] : [];
      return expected.has(policy) || expected.has(ANY_POLICY) ? [policy] : [];
    });
    this.level = new Map(valid.map((policy) => [policy, [policy]]));
  }

  /** §6.1.3 (f). */
  private missingPolicy(certificate: Certificate): Problem | undefined {
    if (this.explicitPolicy > 0 || this.level.size > 0) return undefined;
    const text = `has no certificate policy that holds along the whole chain, and ${quotedName(this.demandedBy ?? certificate)} requires one.`;
    return problem("policy", certificate, text);
  }

  /** §6.1.4 (a), (b) and (h) to (j). */
  private prepareForNext(certificate: Certificate, selfIssued: boolean): Problem | undefined {
    const mappings = new Map<string, string[]>();
    for (const pair of extensionValue(certificate, "policyMappings")?.children ?? []) {
      const issuerDomainPolicy = pair.at(0).oid();
      const subjectDomainPolicy = pair.at(1).oid();
      if (issuerDomainPolicy === ANY_POLICY || subjectDomainPolicy === ANY_POLICY) {
        return problem(
          "policy",
          certificate,
          'maps a policy to or from "any policy", which is not allowed.',
        );
      }
      if (!mappings.get(issuerDomainPolicy)?.push(subjectDomainPolicy))
        mappings.set(issuerDomainPolicy, [subjectDomainPolicy]);
    }
    for (const [from, to] of mappings) {
      if (this.policyMapping <= 0) this.level.delete(from);
      else if (this.level.has(from) || this.level.has(ANY_POLICY)) this.level.set(from, to);
    }
    if (!selfIssued) {
      this.explicitPolicy--;
      this.policyMapping--;
      this.inhibitAnyPolicy--;
    }
    this.applyConstraints(certificate);
    return undefined;
  }

  /** §6.1.5 (a), (b) and (g). */
  private wrapUp(certificate: Certificate): Problem | undefined {
    this.explicitPolicy--;
    this.applyConstraints(certificate);
    return this.missingPolicy(certificate);
  }

  private applyConstraints(certificate: Certificate): void {
    const constraints = extensionValue(certificate, "policyConstraints");
    const skipCerts = (tag: number): number => constraints?.find(tag)?.number(tag) ?? Infinity;
    const requireExplicitPolicy = skipCerts(primitiveTag(0));
    const inhibitPolicyMapping = skipCerts(primitiveTag(1));
    if (requireExplicitPolicy < this.explicitPolicy) {
      this.explicitPolicy = requireExplicitPolicy;
      this.demandedBy = certificate;
    }
    this.policyMapping = Math.min(this.policyMapping, inhibitPolicyMapping);
    const inhibit = extensionValue(certificate, "inhibitAnyPolicy")?.number() ?? Infinity;
    this.inhibitAnyPolicy = Math.min(this.inhibitAnyPolicy, inhibit);
  }
}
