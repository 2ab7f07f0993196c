/** Rules on what the issuers above a certificate allow. They pass when no issuer is known. */
import { isoDay } from "../base/days";
import {
  basicConstraints,
  isCa,
  keyUsage,
  nameConstraints,
  unlessDamaged,
} from "../extensions/read";
import { samePublicKey } from "../keys/keys";
import { constrainedNames, constraintViolation } from "../validation/name-constraints";
import type { Certificate } from "../x509/certificate";
import { sameName, shortName } from "../x509/name";
import type { Rule } from "./rule";

/** Why this certificate's key may not issue certificates, or undefined if it may. */
export function whyNotAnIssuer(issuer: Certificate): string | undefined {
  // Version 1 had no way to say so, and clients accept such a root.
  const oldRoot = issuer.version === 1 && sameName(issuer.subject, issuer.issuer);
  if (!isCa(issuer) && !oldRoot)
    return `${shortName(issuer.subject)} is not a certificate authority: its basic constraints do not say so.`;
  if (unlessDamaged(() => keyUsage(issuer))?.includes("keyCertSign") === false) {
    return `The key usage of ${shortName(issuer.subject)} does not allow signing certificates.`;
  }
  return undefined;
}

export function firstToExpire(issuers: readonly Certificate[]): Certificate | undefined {
  return issuers.toSorted((a, b) => a.notAfter.getTime() - b.notAfter.getTime())[0];
}

export const ISSUER_RULES: readonly Rule[] = [
  {
    code: "issuer-not-ca",
    severity: "error",
    citation: "RFC 5280 §4.2.1.3, §4.2.1.9",
    check: (_, issuers) => issuers.map(whyNotAnIssuer).find(Boolean),
  },
  {
    code: "issuer-damaged",
    severity: "error",
    citation: "RFC 5280 §6.1.4",
    check: (_, issuers) => {
      const damaged = issuers.find(
        (issuer) => !unlessDamaged(() => [nameConstraints(issuer), keyUsage(issuer)]),
      );
      return (
        damaged &&
        `The constraints of ${shortName(damaged.subject)} cannot be decoded, so nothing can be shown to meet them.`
      );
    },
  },
  {
    code: "path-length",
    severity: "error",
    citation: "RFC 5280 §4.2.1.9",
    check: (certificate, issuers) => {
      // A certificate that an authority issues to itself does not count towards the path length.
      const levelsAdded = ({ subject, issuer }: typeof certificate): number =>
        sameName(subject, issuer) ? 0 : 1;
      let levelsBelow = isCa(certificate) ? levelsAdded(certificate) : 0;
      for (const issuer of issuers) {
        const most = basicConstraints(issuer)?.pathLength ?? Infinity;
        if (levelsBelow > most) {
          const allowed =
            most === 0
              ? "no authorities"
              : `only ${most} level${most === 1 ? "" : "s"} of authorities`;
          return `${shortName(issuer.subject)} allows ${allowed} below it. Use an authority higher up.`;
        }
        levelsBelow += levelsAdded(issuer);
      }
      return undefined;
    },
  },
  {
    code: "name-constraints",
    severity: "error",
    citation: "RFC 5280 §4.2.1.10",
    check: (certificate, issuers) => {
      for (const issuer of issuers) {
        const constraints = nameConstraints(issuer);
        const violation =
          constraints &&
          constraintViolation(
            constrainedNames(certificate, isCa(certificate) ? undefined : {}),
            constraints,
          );
        if (violation)
          return `${shortName(issuer.subject)} may not vouch for this name. ${violation}.`;
      }
      return undefined;
    },
  },
  {
    code: "issuer-ended",
    severity: "error",
    citation: "RFC 5280 §6.1.3",
    check: ({ notBefore }, issuers) => {
      const first = firstToExpire(issuers);
      return (
        first &&
        first.notAfter <= notBefore &&
        `${shortName(first.subject)} ends on ${isoDay(first.notAfter)}, before this certificate starts.`
      );
    },
  },
  {
    code: "outlives-issuer",
    severity: "warning",
    citation: "RFC 5280 §6.1.3",
    check: ({ notBefore, notAfter }, issuers) => {
      const first = firstToExpire(issuers);
      return (
        first &&
        first.notAfter > notBefore &&
        first.notAfter < notAfter &&
        `It stops working early, on ${isoDay(first.notAfter)}, when ${shortName(first.subject)} expires.`
      );
    },
  },
  {
    code: "named-as-issuer",
    severity: "warning",
    citation: "RFC 5280 §4.1.2.6",
    check: ({ subject, spki }, [issuer]) =>
      issuer &&
      sameName(subject, issuer.subject) &&
      !samePublicKey(spki, issuer.spki) &&
      "It has the same name as its issuer, so some clients will take it for self-signed.",
  },
];
