/** Rules that keep a new certificate from passing for an authority, or from harming one. */
import { subjectAltNames, subjectKeyId } from "../extensions/read";
import { keyIdentity } from "../keys/key-identity";
import { samePublicKey } from "../keys/keys";
import type { Rule } from "../lint/rule";
import type { Certificate, CertificateDraft } from "../x509/certificate";
import { type Name, sameName, shortName } from "../x509/name";
import { signatureWeakness } from "../x509/signature";
import type { Issuer } from "./issuer";
import { keyIdOf } from "./key-identifiers";
import { makesAuthority } from "./profiles";
import type { CertificateSpec } from "./spec";

/**
 * Equal for any two names that some client takes for the same. Clients differ in how they fold case
 * and spaces, so this ignores more than any of them: grouping, order and everything invisible too.
 */
function lookalikeKey({ rdns }: Name): string {
  const fold = (text: string): string =>
    text
      .normalize("NFKD")
      .toUpperCase()
      .toLowerCase()
      .replace(/[\s\p{Default_Ignorable_Code_Point}]/gu, "");
  return rdns
    .flat()
    .map(({ oid, text, valueDer }) => `${oid}=${fold(text ?? valueDer.toString("hex"))}`)
    .sort()
    .join("\n");
}

/** What the rules compare. Each authority's is worked out once, not for every request. */
interface Marks {
  readonly subject: string;
  readonly issuer: string;
  readonly key: string;
  readonly keyId: Buffer;
}

const marksByAuthority = new WeakMap<Certificate, Marks>();

function marksOf(authority: Certificate): Marks {
  const marks = marksByAuthority.get(authority) ?? {
    subject: lookalikeKey(authority.subject),
    issuer: lookalikeKey(authority.issuer),
    key: keyIdentity(authority.spki),
    keyId: keyIdOf(authority),
  };
  marksByAuthority.set(authority, marks);
  return marks;
}

function directoryNamesOf(draft: CertificateDraft): Name[] {
  return [draft.subject, ...subjectAltNames(draft).flatMap(({ name }) => name ?? [])];
}

export function authorityRules(spec: CertificateSpec, issuer: Issuer): Rule[] {
  const authorities = [...issuer.chain, ...(issuer.otherAuthorities ?? [])];
  // Renewal, rollover and cross-signing rightly repeat an authority's name and key.
  const isEndCertificate = !makesAuthority(spec.profile);
  return [
    {
      code: "authority-name",
      severity: "error",
      citation: "RFC 5280 §4.1.2.6, §6.3.3",
      check: (draft) => {
        if (!isEndCertificate) return undefined;
        const claimed = new Set(directoryNamesOf(draft).map(lookalikeKey));
        // A chain may stop short of its root, which is then known only as an issuer.
        const taken =
          authorities.find((authority) => claimed.has(marksOf(authority).subject))?.subject ??
          authorities.find((authority) => claimed.has(marksOf(authority).issuer))?.issuer;
        return (
          taken &&
          `It has the name of the authority ${shortName(taken)}, so clients could take its signatures for that authority's. Choose another subject.`
        );
      },
    },
    {
      code: "authority-key",
      severity: "error",
      citation: "RFC 5280 §4.2.1.3, §8",
      check: ({ spki }) => {
        if (!isEndCertificate) return undefined;
        const identity = keyIdentity(spki);
        const owner = authorities.find((authority) => marksOf(authority).key === identity);
        return (
          owner &&
          `This is the key of the authority ${shortName(owner.subject)}. Only the Intermediate CA profile can certify it.`
        );
      },
    },
    {
      code: "authority-key-id",
      severity: "error",
      citation: "RFC 5280 §4.2.1.2",
      check: (draft) => {
        const keyId = subjectKeyId(draft);
        const owner = authorities.find(
          (authority) =>
            keyId?.equals(marksOf(authority).keyId) && !samePublicKey(authority.spki, draft.spki),
        );
        return (
          owner &&
          `Its key identifier is that of the authority ${shortName(owner.subject)}, which has another key.`
        );
      },
    },
    {
      code: "authority-serial",
      severity: "error",
      citation: "RFC 5280 §4.1.2.2",
      check: (draft) => {
        const owner = authorities.find(
          (authority) =>
            authority.serial === draft.serial && sameName(authority.issuer, draft.issuer),
        );
        return (
          owner &&
          `The authority ${shortName(owner.subject)} has this serial number, so revoking one would revoke both. Leave it blank.`
        );
      },
    },
    {
      code: "serial-may-be-taken",
      severity: "error",
      citation: "RFC 5280 §4.1.2.2",
      check: () =>
        spec.serial !== undefined &&
        issuer.refusesChosenSerial &&
        "This authority has issued certificates elsewhere, so only an admin may choose a serial number. Leave it blank.",
    },
    {
      code: "forgeable-signature",
      severity: "error",
      citation: "RFC 4270 §5.1",
      // A collision must be prepared in advance, which a random serial number prevents.
      check: ({ signatureAlgorithm }) =>
        spec.serial !== undefined &&
        signatureWeakness(signatureAlgorithm) !== undefined &&
        "With a broken hash and a chosen serial number, the signature could be moved to a forged certificate. Use SHA-256, or leave the serial number blank.",
    },
  ];
}
