/** Rules on what real clients refuse, although the standards may allow it. */
import * as der from "../asn1/writer";
import { DAY_MS } from "../base/days";
import {
  ACCESS_METHODS,
  type ExtensionName,
  EXTENSIONS,
  type Purpose,
  PURPOSES,
} from "../extensions/identifiers";
import { extensionValue, findExtension, keyUsage } from "../extensions/read";
import { whyJavaRefuses } from "../java/compatibility";
import { describeKey } from "../keys/keys";
import type { CertificateDraft, Extension } from "../x509/certificate";
import { signatureName } from "../x509/signature";
import { extensionLabel, hasPurpose, isForTls, type Rule } from "./rule";

const APPLE_DAYS = 825;
const APPLE_SINCE = new Date("2019-07-01T00:00:00Z");
const BROWSER_CURVES: readonly (string | undefined)[] = ["secp256r1", "secp384r1"];
const TLS_CURVES: readonly (string | undefined)[] = [...BROWSER_CURVES, "secp521r1"];

const OCSP_METHOD = der.oid(ACCESS_METHODS.ocsp.oid);

/** The default of Java's `jdk.tls.maxHandshakeMessageSize`. */
const JAVA_HANDSHAKE_BYTES = 32_768;

/** Those that both Java and OpenSSL act on. Each refuses a certificate with some other that is critical. */
const MAY_BE_CRITICAL: readonly string[] = (
  [
    "basicConstraints",
    "keyUsage",
    "extendedKeyUsage",
    "subjectAltName",
    "nameConstraints",
    "certificatePolicies",
    "policyMappings",
    "policyConstraints",
    "inhibitAnyPolicy",
  ] satisfies ExtensionName[]
).map((name) => EXTENSIONS[name].oid);

/** The bit of the Netscape certificate type that each purpose needs. */
const NETSCAPE_BITS: readonly (readonly [Purpose, number])[] = [
  ["clientAuth", 0x80],
  ["serverAuth", 0x40],
  ["emailProtection", 0x20],
  ["codeSigning", 0x10],
];

export function unknownCriticalExtension({ extensions }: CertificateDraft): Extension | undefined {
  return extensions.find(({ oid, critical }) => critical && !MAY_BE_CRITICAL.includes(oid));
}

const isPostQuantum = (name: string): boolean => name.startsWith("ML-");

export const CLIENT_RULES: readonly Rule[] = [
  {
    code: "java-cannot-read",
    severity: "warning",
    citation: "OpenJDK's X.509 parser",
    check: whyJavaRefuses,
  },
  {
    code: "unknown-critical-extension",
    severity: "warning",
    citation: "RFC 5280 §4.2",
    check: (certificate) => {
      const unknown = unknownCriticalExtension(certificate);
      return (
        unknown &&
        `The extension ${extensionLabel(unknown)} is critical, so clients that do not know it will refuse the certificate.`
      );
    },
  },
  {
    code: "apple-validity",
    severity: "warning",
    citation: "Apple, Requirements for trusted certificates in iOS 13 and macOS 10.15",
    check: (certificate) => {
      const { notBefore, notAfter } = certificate;
      const days = Math.ceil((notAfter.getTime() - notBefore.getTime()) / DAY_MS);
      return (
        days > APPLE_DAYS &&
        notBefore >= APPLE_SINCE &&
        hasPurpose(certificate, "serverAuth") &&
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
      if (isPostQuantum(label)) return undefined;
      if (algorithm !== "RSA" && !BROWSER_CURVES.includes(curve)) {
        return `Not every browser accepts ${label} keys. RSA, P-256 and P-384 work everywhere.`;
      }
      const signature = signatureName(certificate.signatureAlgorithm);
      return (
        /^Ed|withDSA|SHA224/.test(signature) && `Browsers do not accept ${signature} signatures.`
      );
    },
  },
  {
    code: "post-quantum",
    severity: "warning",
    citation: "CA/Browser Forum Baseline Requirements §6.1.5, §7.1.3",
    check: ({ spki, signatureAlgorithm }) => {
      const part = [
        `${describeKey(spki).label} keys`,
        `${signatureName(signatureAlgorithm)} signatures`,
      ].find(isPostQuantum);
      return (
        part &&
        `Browsers do not accept ${part} yet. Other clients need at least OpenSSL 3.5 or Java 24.`
      );
    },
  },
  {
    code: "rare-signature",
    severity: "warning",
    citation: "RFC 8446 §4.2.3",
    check: ({ signatureAlgorithm }) => {
      const name = signatureName(signatureAlgorithm);
      return (
        /^SHA3-|^SHA512\//.test(name) &&
        `Browsers and many other clients cannot check ${name} signatures. SHA-256 and SHA-384 work everywhere.`
      );
    },
  },
  {
    code: "key-unfit-for-tls",
    severity: "warning",
    citation: "RFC 8446 §4.2.3, §4.4.2.2",
    check: (certificate) => {
      if (!isForTls(certificate)) return undefined;
      const { algorithm, curve, label } = describeKey(certificate.spki);
      if (algorithm === "DSA" || (algorithm === "EC" && !TLS_CURVES.includes(curve))) {
        return `Most clients cannot use ${label} keys with TLS 1.3. Use RSA, P-256 or P-384.`;
      }
      const usages = keyUsage(certificate);
      return (
        usages?.includes("keyEncipherment") &&
        !usages.includes("digitalSignature") &&
        'TLS 1.3 and most of TLS 1.2 need the usage "Digital signature".'
      );
    },
  },
  {
    code: "netscape-type",
    severity: "warning",
    citation: "OpenSSL's openssl-verification-options, Certificate Extensions",
    check: (certificate) => {
      const types = extensionValue(certificate, "netscapeCertType")?.bits();
      if (!types) return undefined;
      const [omitted] =
        NETSCAPE_BITS.find(
          ([purpose, bit]) => hasPurpose(certificate, purpose) && !((types[0] ?? 0) & bit),
        ) ?? [];
      return (
        omitted &&
        `Its Netscape certificate type leaves out "${PURPOSES[omitted].label}", so OpenSSL and Java refuse it for that.`
      );
    },
  },
  {
    code: "nothing-to-staple",
    severity: "warning",
    citation: "RFC 7633 §4.2.3.1",
    check: (certificate) =>
      findExtension(certificate, "tlsFeature") &&
      !findExtension(certificate, "authorityInfoAccess")?.value.includes(OCSP_METHOD) &&
      "It obliges the server to staple an OCSP response but names no responder, so Firefox refuses it.",
  },
  {
    code: "too-large-for-tls",
    severity: "warning",
    citation: "Java's jdk.tls.maxHandshakeMessageSize",
    check: (certificate, issuers) =>
      issuers.reduce((bytes, issuer) => bytes + issuer.der.length, certificate.tbs.length) >
        JAVA_HANDSHAKE_BYTES &&
      isForTls(certificate) &&
      "With its chain it is over 32 KB, which is more than Java accepts in a handshake. Use fewer names.",
  },
];
