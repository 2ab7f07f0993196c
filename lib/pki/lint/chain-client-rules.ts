/** Rules on how real clients apply the issuers' limits, where they go further than RFC 5280. */
import { isIP } from "node:net";
import { primitiveTag } from "../asn1/tags";
import { visible } from "../base/visible-text";
import type { GeneralName } from "../extensions/general-name";
import { generalName } from "../extensions/general-name-parser";
import { PURPOSES } from "../extensions/identifiers";
import {
  extendedKeyUsage,
  extensionValue,
  findExtension,
  isCa,
  nameConstraints,
  subjectAltNames,
} from "../extensions/read";
import { constraintViolation } from "../validation/name-constraints";
import type { Certificate } from "../x509/certificate";
import { nameValues, shortName } from "../x509/name";
import { unknownCriticalExtension } from "./client-rules";
import { extensionLabel, isForTls, nameToCompare, type Rule } from "./rule";

function issuerForbidding(
  name: GeneralName,
  issuers: readonly Certificate[],
): Certificate | undefined {
  return issuers.find((issuer) => {
    const constraints = nameConstraints(issuer);
    return constraints && constraintViolation([name], constraints);
  });
}

function constrainsUris(issuer: Certificate): boolean {
  return nameConstraints(issuer)?.permitted.some(({ type }) => type === "uri") ?? false;
}

export const CHAIN_CLIENT_RULES: readonly Rule[] = [
  {
    code: "common-name-as-host",
    severity: "warning",
    citation: "RFC 5280 §4.2.1.10, as Java applies it",
    check: (certificate, issuers) => {
      const word = nameValues(certificate.subject, "CN").find((name) =>
        /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?$/i.test(name),
      );
      const limiting = word && issuerForbidding(nameToCompare("dns", word), issuers);
      return (
        limiting &&
        !subjectAltNames(certificate).some(({ type }) => type === "dns") &&
        `Java takes the one-word name "${word}" for a host that ${shortName(limiting.subject)} may not vouch for, and refuses it. Use two words, or add a permitted DNS name.`
      );
    },
  },
  {
    code: "common-name-as-address",
    severity: "warning",
    citation: "RFC 5280 §4.2.1.10, as Java and OpenSSL apply it",
    check: (certificate, issuers) => {
      const address = nameValues(certificate.subject, "CN").find((name) => isIP(name) === 4);
      if (!address || isCa(certificate)) return undefined;
      // Java reads it as an address and OpenSSL as a DNS name, unless a name of that type is listed.
      const listedTypes = subjectAltNames(certificate).map(({ type }) => type);
      const limiting = [generalName("ip", address), nameToCompare("dns", address)]
        .filter(({ type }) => !listedTypes.includes(type))
        .map((name) => issuerForbidding(name, issuers))
        .find(Boolean);
      return (
        limiting &&
        `Clients hold the common name ${address} to the name constraints of ${shortName(limiting.subject)}, and refuse it. Give a common name of two words, or add a permitted DNS name.`
      );
    },
  },
  {
    code: "uri-under-constraints",
    severity: "warning",
    citation: "RFC 5280 §4.2.1.10, as OpenSSL applies it",
    check: (certificate, issuers) => {
      if (!issuers.some(constrainsUris)) return undefined;
      const misread = subjectAltNames(certificate).find(
        ({ type, value }) => type === "uri" && /^[^/]*\/\/[^/]*[@?#]/.test(value),
      );
      return (
        misread &&
        `OpenSSL misreads the host of ${visible(misread.value)}, and refuses it. Leave out the user, and put a / after the host.`
      );
    },
  },
  {
    code: "issuer-purposes",
    severity: "warning",
    citation: "CA/Browser Forum Baseline Requirements §7.1.2",
    check: (certificate, issuers) => {
      const narrower = issuers.find((issuer) => {
        const allowed = extendedKeyUsage(issuer);
        if (!allowed) return false;
        // For TLS, OpenSSL wants the purpose itself even in an issuer that allows any.
        if (allowed.includes(PURPOSES.anyExtendedKeyUsage.oid) && !isForTls(certificate))
          return false;
        return extendedKeyUsage(certificate)?.some(
          (oid) => oid !== PURPOSES.OCSPSigning.oid && !allowed.includes(oid),
        );
      });
      return (
        narrower &&
        `${shortName(narrower.subject)} is limited to other purposes, so most clients will refuse this one.`
      );
    },
  },
  {
    code: "issuer-critical-extension",
    severity: "warning",
    citation: "RFC 5280 §6.1.4",
    check: (_, issuers) =>
      issuers
        .map((issuer) => {
          const unknown = unknownCriticalExtension(issuer);
          return (
            unknown &&
            `${shortName(issuer.subject)} has the critical extension ${extensionLabel(unknown)}, so clients that do not know it will refuse the chain.`
          );
        })
        .find(Boolean),
  },
  {
    code: "policy-required",
    severity: "warning",
    citation: "RFC 5280 §4.2.1.11",
    check: (certificate, issuers) => {
      if (findExtension(certificate, "certificatePolicies")) return undefined;
      const demanding = issuers.find((issuer, between) => {
        const tag = primitiveTag(0);
        const requireExplicitPolicy = extensionValue(issuer, "policyConstraints")?.find(tag);
        return requireExplicitPolicy && requireExplicitPolicy.number(tag) <= between + 1;
      });
      return (
        demanding &&
        `${shortName(demanding.subject)} requires a certificate policy, and Java refuses a certificate without one.`
      );
    },
  },
];
