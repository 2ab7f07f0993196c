import { isKeyloftError } from "../base/error";
import { PURPOSES } from "../extensions/identifiers";
import { basicConstraints, type NameConstraints, nameConstraints } from "../extensions/read";
import { distrustReason } from "../objects/trust-settings";
import { quotedName } from "../objects/wording";
import type { Certificate } from "../x509/certificate";
import { sameName } from "../x509/name";
import type { Budget } from "./budget";
import {
  authorityProblems,
  criticalExtensionProblems,
  dateProblems,
  formProblems,
  keyProblems,
  signatureProblems,
  workingKey,
} from "./certificate-checks";
import { hostnameProblems } from "./hostname";
import { constrainedNames, constraintViolation } from "./name-constraints";
import type { Candidate, Pool } from "./paths";
import { PolicyState } from "./policies";
import { type Problem, problem, toleratedByJava } from "./problem";
import { type CheckedPurpose, purposeProblems } from "./purpose";

export interface Expectations {
  readonly at: Date;
  readonly hostname?: string;
  readonly purpose?: CheckedPurpose;
}

/**
 * RFC 5280 §6.1, from the top of the path down. Revocation is checked elsewhere. It goes on past a
 * problem, so that all can be mended at once. An anchor's own constraints bind too (RFC 5937).
 */
export function checkPath(
  { path, anchored }: Candidate,
  { at, hostname, purpose }: Expectations,
  pool: Pool,
  budget: Budget,
): Problem[] {
  const problems: Problem[] = [];
  const anchor = anchored ? path.at(-1) : undefined;
  // Java starts below the anchor, so policies are followed both with and without the anchor's own.
  const policies = new PolicyState();
  const policiesFromAnchor = new PolicyState();
  const constraints: { by: Certificate; names: NameConstraints }[] = [];
  const lengthLimits: { by: Certificate; limit: number; left: number }[] = [];

  function reportBreach(limitedBy: Certificate, found: readonly Problem[]): void {
    problems.push(...(limitedBy === anchor ? toleratedByJava(found) : found));
  }

  function checkNames(certificate: Certificate, isEnd: boolean): void {
    if (constraints.length === 0) return;
    const held = constrainedNames(certificate, isEnd ? { hostname } : undefined);
    for (const { by, names } of constraints) {
      budget.spend(
        "nameComparisons",
        held.length * (names.permitted.length + names.excluded.length),
      );
      const violation = constraintViolation(held, names);
      if (!violation) continue;
      const text = `has a name that ${quotedName(by)} may not vouch for: ${violation}.`;
      reportBreach(by, [problem("name-constraint", certificate, text)]);
    }
  }

  function checkPathLength(authority: Certificate): void {
    for (const lengthLimit of lengthLimits) lengthLimit.left--;
    // One broken limit is enough to report. The lowest is the one that Java enforces too.
    const broken = lengthLimits.findLast(({ left }) => left === -1);
    if (!broken) return;
    const text = `is one authority too many: ${quotedName(broken.by)} allows ${broken.limit || "none"} below itself.`;
    reportBreach(broken.by, [problem("path-length", authority, text)]);
  }

  function checkPolicies(certificate: Certificate, isEnd: boolean, selfIssued: boolean): void {
    if (certificate === anchor) {
      if (!isEnd) reportBreach(anchor, policiesFromAnchor.startFrom(anchor));
      return;
    }
    const forEveryone = policies.advance(certificate, isEnd, selfIssued);
    const withAnchor = policiesFromAnchor.advance(certificate, isEnd, selfIssued);
    problems.push(...(forEveryone.length > 0 ? forEveryone : toleratedByJava(withAnchor)));
  }

  function collectLimits(authority: Certificate): void {
    const limit = Math.max(0, basicConstraints(authority)?.pathLength ?? Infinity);
    lengthLimits.push({ by: authority, limit, left: limit });
    const attached = { extensions: pool.trustSettings(authority)?.attached ?? [] };
    for (const names of [nameConstraints(authority), nameConstraints(attached)])
      if (names) constraints.push({ by: authority, names });
  }

  function checkTrustSettings(certificate: Certificate): void {
    const settings = pool.trustSettings(certificate);
    if (!settings) return;
    // A rejection holds anywhere on the path, but only an anchor needs to be trusted.
    const binding = certificate === anchor ? settings : { ...settings, trusted: undefined };
    const { oid } = PURPOSES[purpose ?? "serverAuth"];
    const reason = distrustReason(binding, oid, (path[0] as Certificate).notBefore);
    if (!reason) return;
    // When no purpose was asked about, being trusted only for others than TLS is just a warning.
    const onlyWarns =
      !purpose && !hostname && binding.rejected.length === 0 && !binding.cutoffs?.length;
    problems.push(problem("distrusted", certificate, `${reason}.`, onlyWarns ? "all" : undefined));
  }

  function check(certificate: Certificate, index: number): void {
    const [issuer, issued] = [path[index + 1], path[index - 1]];
    const isEnd = !issued;
    const selfIssued = sameName(certificate.subject, certificate.issuer);
    if (issuer)
      problems.push(
        ...signatureProblems(certificate, issuer, workingKey(path.slice(index + 1)), budget),
      );
    checkTrustSettings(certificate);
    problems.push(...keyProblems(certificate));
    reportBreach(certificate, [
      ...dateProblems(certificate, at),
      ...(certificate === anchor
        ? criticalExtensionProblems(certificate)
        : formProblems(certificate)),
      ...(purpose ? purposeProblems(certificate, purpose, isEnd) : []),
    ]);
    if (isEnd || !selfIssued) checkNames(certificate, isEnd);
    if (anchored) checkPolicies(certificate, isEnd, selfIssued);
    if (issued) {
      problems.push(...authorityProblems(certificate, issued, !issuer && (anchored || selfIssued)));
      if (!selfIssued) checkPathLength(certificate);
      collectLimits(certificate);
    } else if (hostname) {
      problems.push(...hostnameProblems(certificate, hostname));
    }
  }

  for (const [index, certificate] of [...path.entries()].reverse()) {
    try {
      check(certificate, index);
    } catch (error) {
      if (!isKeyloftError(error, "malformed")) throw error;
      problems.push(
        problem("malformed", certificate, `has an extension that cannot be read. ${error.message}`),
      );
    }
  }
  return problems;
}
