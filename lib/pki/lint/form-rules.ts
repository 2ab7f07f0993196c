/** Rules on the certificate's own fields: encoding, dates and strength. */
import { Asn1 } from "../asn1/reader";
import { describeExtensions, type ExtensionDescription } from "../extensions/describe";
import { type ExtensionName, extensionNameOf } from "../extensions/identifiers";
import {
  basicConstraints,
  extensionValue,
  findExtension,
  isCa,
  keyUsage,
} from "../extensions/read";
import { describeKey } from "../keys/keys";
import type { Extension } from "../x509/certificate";
import { sameName } from "../x509/name";
import { signatureWeakness } from "../x509/signature";
import { extensionLabel, type Rule } from "./rule";

export const DAMAGED_EXTENSION = "damaged-extension";

/** Lists that RFC 5280 defines with at least one member. */
const NEVER_EMPTY: readonly ExtensionName[] = [
  "extendedKeyUsage",
  "subjectAltName",
  "issuerAltName",
  "nameConstraints",
  "certificatePolicies",
  "crlDistributionPoints",
  "authorityInfoAccess",
  "subjectInfoAccess",
];

/** One that only the viewer explains counts as unknown here, as it does to most clients. */
function describeKnown(extensions: readonly Extension[]): ExtensionDescription[] {
  return describeExtensions(extensions.filter(({ oid }) => extensionNameOf(oid)));
}

export const FORM_RULES: readonly Rule[] = [
  {
    code: DAMAGED_EXTENSION,
    severity: "error",
    citation: "RFC 5280 §4.2",
    check: ({ extensions }) => {
      const damaged = describeKnown(extensions).find(({ state }) => state === "damaged");
      return (
        damaged &&
        `The extension "${damaged.name}" cannot be decoded, so Keyloft could not check what it says.`
      );
    },
  },
  {
    code: "oversize-extension",
    severity: "error",
    citation: "RFC 5280 §4.2",
    check: ({ extensions }) => {
      const large = describeKnown(extensions).find(({ state }) => state === "too-large");
      return large && `The extension "${large.name}" is so large that Keyloft could not check it.`;
    },
  },
  {
    code: "repeated-extension",
    severity: "error",
    citation: "RFC 5280 §4.2",
    check: ({ extensions }) =>
      new Set(extensions.map(({ oid }) => oid)).size < extensions.length &&
      "An extension appears twice, so clients may read either or refuse both.",
  },
  {
    code: "empty-extension",
    severity: "error",
    citation: "RFC 5280 §4.2.1",
    check: (certificate) => {
      const empty =
        keyUsage(certificate)?.length === 0
          ? findExtension(certificate, "keyUsage")
          : NEVER_EMPTY.map((name) => findExtension(certificate, name)).find(
              (list) => list && Asn1.parse(list.value).content.length === 0,
            );
      return (
        empty &&
        `The extension ${extensionLabel(empty)} is empty. Some clients refuse that, and others take it for no limit.`
      );
    },
  },
  {
    code: "repeated-policy",
    severity: "error",
    citation: "RFC 5280 §4.2.1.4",
    check: (certificate) => {
      const policies = extensionValue(certificate, "certificatePolicies")?.children ?? [];
      const policyIdentifiers = new Set(policies.map((policy) => policy.at(0).oid()));
      return (
        policyIdentifiers.size < policies.length &&
        "A certificate policy appears twice, which clients that check policies refuse."
      );
    },
  },
  {
    code: "negative-path-length",
    severity: "error",
    citation: "RFC 5280 §4.2.1.9",
    check: (certificate) =>
      (basicConstraints(certificate)?.pathLength ?? 0) < 0 &&
      "Its path length is negative, so OpenSSL takes the certificate for invalid.",
  },
  {
    code: "serial-range",
    severity: "error",
    citation: "RFC 5280 §4.1.2.2",
    check: ({ serial }) =>
      (serial <= 0n || serial >= 1n << 159n) &&
      "The serial number must be positive and fit in 20 bytes.",
  },
  {
    code: "never-valid",
    severity: "error",
    citation: "RFC 5280 §4.1.2.5",
    check: ({ notBefore, notAfter }) =>
      notAfter < notBefore && "It ends before it starts, so it is never valid.",
  },
  {
    code: "old-version",
    severity: "warning",
    citation: "RFC 5280 §4.1.2.1",
    check: ({ version }) =>
      version < 3 &&
      `A version ${version} certificate cannot say what it is for, or which hosts it names.`,
  },
  {
    code: "constraints-not-critical",
    severity: "warning",
    citation: "RFC 5280 §4.2.1.9",
    check: (certificate) =>
      isCa(certificate) &&
      !findExtension(certificate, "basicConstraints")?.critical &&
      "An authority's basic constraints should be critical. Strict clients refuse it otherwise.",
  },
  {
    code: "weak-key",
    severity: "warning",
    citation: "NIST SP 800-131A §3",
    check: ({ spki }) => describeKey(spki).weakness,
  },
  {
    code: "weak-hash",
    severity: "warning",
    citation: "NIST SP 800-131A §9",
    // Nobody checks a root's signature on itself.
    check: (certificate) =>
      !(isCa(certificate) && sameName(certificate.subject, certificate.issuer)) &&
      signatureWeakness(certificate.signatureAlgorithm),
  },
];
