/** Rules on whether the key, its usages and its purposes agree. */
import { KEY_USAGES, type KeyUsage, type Purpose, PURPOSES } from "../extensions/identifiers";
import { extendedKeyUsage, findExtension, isCa, keyUsage } from "../extensions/read";
import { KEY_ALGORITHMS, type KeyAlgorithm } from "../keys/key-algorithms";
import { describeKey } from "../keys/keys";
import { hasPurpose, type Rule } from "./rule";

const SIGNING_USAGES: readonly KeyUsage[] = [
  "digitalSignature",
  "nonRepudiation",
  "keyCertSign",
  "cRLSign",
];
const KEY_AGREEMENT_USAGES: readonly KeyUsage[] = ["keyAgreement", "encipherOnly", "decipherOnly"];

function possibleUsages(algorithm: KeyAlgorithm): readonly KeyUsage[] {
  if (algorithm === "RSA") return [...SIGNING_USAGES, "keyEncipherment", "dataEncipherment"];
  if (algorithm === "EC") return [...SIGNING_USAGES, ...KEY_AGREEMENT_USAGES];
  if (algorithm.startsWith("ML-KEM")) return ["keyEncipherment"];
  return KEY_ALGORITHMS[algorithm].signs ? SIGNING_USAGES : KEY_AGREEMENT_USAGES;
}

/** Each purpose needs one of these. */
const USAGES_FOR_PURPOSE: Partial<Record<Purpose, readonly KeyUsage[]>> = {
  serverAuth: ["digitalSignature", "keyEncipherment"],
  clientAuth: ["digitalSignature"],
  codeSigning: ["digitalSignature"],
  emailProtection: ["digitalSignature", "nonRepudiation", "keyEncipherment", "keyAgreement"],
  timeStamping: ["digitalSignature", "nonRepudiation"],
  OCSPSigning: ["digitalSignature", "nonRepudiation"],
};

export const USAGE_RULES: readonly Rule[] = [
  {
    code: "key-usage-mismatch",
    severity: "error",
    citation: "RFC 3279 §2.3; RFC 8410 §5; RFC 8813 §3; RFC 9881 §5",
    check: (certificate) => {
      const { algorithm, label } = describeKey(certificate.spki);
      const wrong =
        algorithm &&
        keyUsage(certificate)?.find((usage) => !possibleUsages(algorithm).includes(usage));
      return wrong && `${label} keys cannot be used for "${KEY_USAGES[wrong]}".`;
    },
  },
  {
    code: "purpose-mismatch",
    severity: "error",
    citation: "RFC 5280 §4.2.1.12",
    check: (certificate) => {
      const usages = keyUsage(certificate);
      const unmet = (Object.keys(USAGES_FOR_PURPOSE) as Purpose[]).find(
        (purpose) =>
          usages &&
          hasPurpose(certificate, purpose) &&
          !USAGES_FOR_PURPOSE[purpose]?.some((usage) => usages.includes(usage)),
      );
      return (
        unmet &&
        `The purpose "${PURPOSES[unmet].label}" needs a key that signs, with the usage "Digital signature".`
      );
    },
  },
  {
    code: "signs-without-being-ca",
    severity: "error",
    citation: "RFC 5280 §4.2.1.3",
    check: (certificate) =>
      !isCa(certificate) &&
      keyUsage(certificate)?.includes("keyCertSign") &&
      'Only an authority may have the usage "Certificate signing".',
  },
  {
    code: "ca-cannot-sign",
    severity: "error",
    citation: "RFC 5280 §4.2.1.3",
    check: (certificate) =>
      isCa(certificate) &&
      keyUsage(certificate)?.some((usage) => usage === "keyCertSign" || usage === "cRLSign") ===
        false &&
      'An authority needs a key that signs, with the usage "Certificate signing".',
  },
  {
    code: "constraints-on-leaf",
    severity: "error",
    citation: "RFC 5280 §4.2.1.10",
    check: (certificate) =>
      !isCa(certificate) &&
      findExtension(certificate, "nameConstraints") &&
      "Only an authority may have name constraints.",
  },
  {
    code: "timestamping-purpose",
    severity: "warning",
    citation: "RFC 3161 §2.3",
    check: (certificate) =>
      hasPurpose(certificate, "timeStamping") &&
      !(
        findExtension(certificate, "extendedKeyUsage")?.critical &&
        extendedKeyUsage(certificate)?.length === 1
      ) &&
      "Timestamps are accepted only if timestamping is the sole purpose, and is marked critical.",
  },
];
