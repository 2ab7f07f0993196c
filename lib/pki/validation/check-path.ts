import type { Certificate } from "../certificate";
import { isKeyloftError } from "../error";
import { basicConstraints, type NameConstraints, nameConstraints } from "../extensions/read";
import { sameName } from "../name";
import type { Budget } from "./budget";
import {
  authorityProblems,
  dateProblems,
  formProblems,
  keyProblems,
  signatureProblems,
  workingKey,
} from "./certificate-checks";
import { hostnameProblems } from "./hostname";
import { constrainedNames, constraintViolation } from "./name-constraints";
import type { Candidate } from "./paths";
import { PolicyState } from "./policies";
import { called, type Problem, problem } from "./problem";
import { type CheckedPurpose, purposeProblems } from "./purpose";

export interface Expectations {
  readonly at: Date;
  readonly hostname?: string;
  readonly purpose?: CheckedPurpose;
}

/**
 * RFC 5280 §6.1, from the top of the path down, but for revocation. It goes on past a problem so
 * that all can be mended at once. An anchor's own constraints bind too (RFC 5937).
 */
export function checkPath(
  { path, anchored }: Candidate,
  { at, hostname, purpose }: Expectations,
  budget: Budget,
): Problem[] {
  const problems: Problem[] = [];
  const policies = new PolicyState();
  const constraints: { by: Certificate; names: NameConstraints }[] = [];
  let room: { left: number; by: Certificate; limit: number } | undefined;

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
      const text = `has a name that ${called(by)} may not vouch for: ${violation}.`;
      problems.push(
        problem(
          "name-constraint",
          certificate,
          text,
          anchored && by === path.at(-1) ? "java" : undefined,
        ),
      );
    }
  }

  function descend(authority: Certificate, selfIssued: boolean): void {
    if (room && !selfIssued && room.left-- === 0) {
      const text = `is one authority too many: ${called(room.by)} allows ${room.limit || "none"} below itself.`;
      problems.push(problem("path-length", authority, text));
    }
    const limit = Math.max(0, basicConstraints(authority)?.pathLength ?? Infinity);
    if (limit < (room?.left ?? Infinity)) room = { left: limit, by: authority, limit };
    const names = nameConstraints(authority);
    if (names) constraints.push({ by: authority, names });
  }

  function check(certificate: Certificate, index: number): void {
    const [issuer, issued] = [path[index + 1], path[index - 1]];
    const isAnchor = anchored && !issuer;
    const selfIssued = sameName(certificate.subject, certificate.issuer);
    if (issuer)
      problems.push(
        ...signatureProblems(certificate, issuer, workingKey(path.slice(index + 1)), budget),
      );
    problems.push(...dateProblems(certificate, at, isAnchor), ...keyProblems(certificate));
    if (!isAnchor) problems.push(...formProblems(certificate));
    if (!issued || !selfIssued) checkNames(certificate, !issued);
    if (anchored && issuer) problems.push(...policies.advance(certificate, !issued, selfIssued));
    if (purpose && !(isAnchor && issued))
      problems.push(...purposeProblems(certificate, purpose, !issued));
    if (issued) {
      problems.push(...authorityProblems(certificate, issued, !issuer && (anchored || selfIssued)));
      descend(certificate, selfIssued);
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
