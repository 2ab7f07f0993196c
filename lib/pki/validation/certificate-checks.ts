/** The checks that look at one certificate, or at one link of a path. */
import { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import { sequence } from "../asn1/writer";
import { type ExtensionName, EXTENSIONS } from "../extensions/identifiers";
import { basicConstraints, type Extended, keyUsage } from "../extensions/read";
import { describeKey } from "../keys/keys";
import { isCurrent } from "../objects/chain";
import { formatUtcMinute, quotedName } from "../objects/wording";
import type { Certificate } from "../x509/certificate";
import { canVerify, signatureName, signatureWeakness } from "../x509/signature";
import type { Budget } from "./budget";
import { type Problem, problem } from "./problem";

const UNDERSTOOD: ExtensionName[] = [
  "basicConstraints",
  "keyUsage",
  "extendedKeyUsage",
  "subjectAltName",
  "issuerAltName",
  "nameConstraints",
  "certificatePolicies",
  "policyMappings",
  "policyConstraints",
  "inhibitAnyPolicy",
  "crlDistributionPoints",
  "ocspNoCheck",
];

/** Below this, Java refuses RSA and DSA keys outright. */
const BREAKABLE_BITS = 1024;

/** The OID of a critical extension that is not among `understood`. */
export function unknownCritical(
  { extensions }: Extended,
  understood: readonly ExtensionName[],
): string | undefined {
  return extensions.find(
    ({ oid, critical }) => critical && !understood.some((name) => EXTENSIONS[name].oid === oid),
  )?.oid;
}

export function dateProblems(certificate: Certificate, at: Date): Problem[] {
  const { notBefore, notAfter } = certificate;
  if (isCurrent(certificate, at)) return [];
  return at < notBefore
    ? [problem("not-yet-valid", certificate, `is not valid until ${formatUtcMinute(notBefore)}.`)]
    : [problem("expired", certificate, `expired on ${formatUtcMinute(notAfter)}.`)];
}

export function formProblems(certificate: Certificate): Problem[] {
  const { extensions, tbs, signatureAlgorithm } = certificate;
  if (new Set(extensions.map(({ oid }) => oid)).size < extensions.length) {
    return [problem("malformed", certificate, "has the same extension twice.")];
  }
  if (!Asn1.parse(tbs).find(Tag.sequence)?.bytes.equals(signatureAlgorithm.der)) {
    return [problem("malformed", certificate, "names two different signature algorithms.")];
  }
  return criticalExtensionProblems(certificate);
}

export function criticalExtensionProblems(certificate: Certificate): Problem[] {
  const unknown = unknownCritical(certificate, UNDERSTOOD);
  if (!unknown) return [];
  return [
    problem(
      "critical-extension",
      certificate,
      `has a critical extension that is not understood (${unknown}).`,
    ),
  ];
}

export function keyProblems(certificate: Certificate): Problem[] {
  const { algorithm, bits = Infinity, label, weakness } = describeKey(certificate.spki);
  if (!weakness) return [];
  const breakable = (algorithm === "DSA" || algorithm?.startsWith("RSA")) && bits < BREAKABLE_BITS;
  return [
    problem(
      "weak",
      certificate,
      `has a weak key (${label}). ${weakness}`,
      breakable ? undefined : "all",
    ),
  ];
}

/** RFC 5280 §6.1.4 (k) and (n). Version 1 had no extensions, so such a root is taken on trust. */
export function authorityProblems(
  issuer: Certificate,
  issued: Certificate,
  isAnchor: boolean,
): Problem[] {
  const fault = (reason: string): Problem[] => [
    problem("not-a-ca", issuer, `signed ${quotedName(issued)}, but ${reason}.`),
  ];
  if (isAnchor && issuer.version < 3) return [];
  if (!basicConstraints(issuer)?.ca) return fault("it is not a certificate authority");
  if (keyUsage(issuer)?.includes("keyCertSign") === false)
    return fault("its key usage does not allow signing certificates");
  return [];
}

export function signatureProblems(
  certificate: Certificate,
  issuer: Certificate,
  key: Buffer,
  budget: Budget,
): Problem[] {
  const algorithm = certificate.signatureAlgorithm;
  const name = signatureName(algorithm);
  if (!canVerify(algorithm))
    return [
      problem("bad-signature", certificate, `is signed with ${name}, which Keyloft cannot check.`),
    ];
  if (!budget.verifies(certificate, key)) {
    const text = `was not signed by the key of ${quotedName(issuer)}. It was altered, or comes from another authority with that name.`;
    return [problem("bad-signature", certificate, text)];
  }
  const weakness = signatureWeakness(algorithm);
  if (!weakness) return [];
  return [
    problem(
      "weak",
      certificate,
      `is signed with ${name}. ${weakness}`,
      name.startsWith("MD") ? undefined : "all",
    ),
  ];
}

/** RFC 3279 §2.3.2: a DSA key may leave its parameters to its issuer. */
export function inheritsParameters({ spki }: Certificate): boolean {
  const { algorithm, bits } = describeKey(spki);
  return algorithm === "DSA" && bits === undefined;
}

/** The usable key of `path[0]`, whose issuers follow it (RFC 5280 §6.1.4 (d) to (f)). */
export function workingKey(path: readonly Certificate[]): Buffer {
  const { spki } = path[0] as Certificate;
  const donor = path.find((certificate) => !inheritsParameters(certificate));
  if (!donor || donor === path[0] || describeKey(donor.spki).algorithm !== "DSA") return spki;
  const algorithm = Asn1.parse(donor.spki).at(0);
  const subjectPublicKey = Asn1.parse(spki).at(1);
  return sequence(algorithm.bytes, subjectPublicKey.bytes);
}
