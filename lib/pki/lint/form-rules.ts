/** Rules on the certificate's own fields: encoding, dates and strength. */
import { DAY_MS } from "../days";
import { describeExtension, describeExtensions } from "../extensions/describe";
import { findExtension, isCa } from "../extensions/read";
import { describeKey } from "../keys";
import { sameName } from "../name";
import { signatureName, signatureWeakness } from "../signature";
import { hasPurpose, type Rule } from "./rule";

const APPLE_DAYS = 825;
const APPLE_SINCE = new Date("2019-07-01T00:00:00Z");
const BROWSER_CURVES: readonly (string | undefined)[] = ["secp256r1", "secp384r1"];

export const FORM_RULES: readonly Rule[] = [
  {
    code: "damaged-extension",
    severity: "error",
    citation: "RFC 5280 §4.2",
    check: ({ extensions }) => {
      const damaged = describeExtensions(extensions).find(({ state }) => state === "damaged");
      return damaged && `The extension "${damaged.name}" cannot be decoded.`;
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
    code: "unknown-critical-extension",
    severity: "warning",
    citation: "RFC 5280 §4.2",
    check: ({ extensions }) => {
      const unknown = extensions.find(
        (one) => one.critical && describeExtension(one).state === "unknown",
      );
      return (
        unknown &&
        `The extension ${unknown.oid} is critical, so clients that do not know it will refuse the certificate.`
      );
    },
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
  {
    code: "apple-validity",
    severity: "warning",
    citation: "Apple, Requirements for trusted certificates in iOS 13 and macOS 10.15",
    check: (certificate) => {
      const days = Math.ceil(
        (certificate.notAfter.getTime() - certificate.notBefore.getTime()) / DAY_MS,
      );
      const applies = hasPurpose(certificate, "serverAuth") && certificate.notBefore >= APPLE_SINCE;
      return (
        applies &&
        days > APPLE_DAYS &&
        `It lasts ${days} days. macOS and iOS refuse server certificates that last more than ${APPLE_DAYS}.`
      );
    },
  },
  {
    code: "browser-algorithm",
    severity: "warning",
    citation: "CA/Browser Forum Baseline Requirements §6.1.5, §7.1.3",
    check: (certificate) => {
      if (!hasPurpose(certificate, "serverAuth")) return undefined;
      const { algorithm, curve, label } = describeKey(certificate.spki);
      if (algorithm !== "RSA" && !BROWSER_CURVES.includes(curve)) {
        return `Not every browser accepts ${label} keys. RSA, P-256 and P-384 work everywhere.`;
      }
      const signature = signatureName(certificate.signatureAlgorithm);
      return (
        /^Ed|withDSA|SHA3-|224/.test(signature) && `Browsers do not accept ${signature} signatures.`
      );
    },
  },
];
