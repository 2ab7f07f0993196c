/** Rules that compare the draft with what was asked for. */
import { isoDay } from "../base/days";
import {
  extendedKeyUsage,
  findExtension,
  isCa,
  nameConstraints,
  subjectAltNames,
  unlessDamaged,
} from "../extensions/read";
import { describeKey } from "../keys/keys";
import { unauditedLibraryNotice } from "../keys/post-quantum";
import { firstToExpire } from "../lint/issuer-rules";
import { extensionLabel, hasPurpose, type Rule } from "../lint/rule";
import type { CertificateRequest } from "../objects/request";
import { describeAttributes } from "../objects/request-attributes";
import { listFirst, purposeLabels } from "../objects/wording";
import { constraintViolation } from "../validation/name-constraints";
import type { CertificateDraft } from "../x509/certificate";
import { shortName } from "../x509/name";
import { canVerify, signatureName, verifySignature, verifySignatureAside } from "../x509/signature";
import { makesAuthority } from "./profiles";
import { type CertificateSpec, requestOf } from "./spec";
import { namesInCommonName } from "./subject-names";

/** The names of the request's extensions, purposes and attributes that `draft` does not have. */
function partsNotCarriedOver(request: CertificateRequest, draft: CertificateDraft): string[] {
  const extensions = request.extensions.filter(
    ({ oid }) => !draft.extensions.some((given) => given.oid === oid),
  );
  const granted = extendedKeyUsage(draft);
  const purposes = (unlessDamaged(() => extendedKeyUsage(request)) ?? []).filter(
    (oid) => granted && !granted.includes(oid),
  );
  return [
    ...extensions.map(extensionLabel),
    ...purposes.map((oid) => `the purpose ${purposeLabels([oid])}`),
    ...describeAttributes(request).map(({ name }) => name),
  ];
}

const verifiedRequests = new WeakSet<CertificateRequest>();

/** Spares lint its slowest check, if the signature is good. Whatever is wrong with it is left for lint to say. */
export async function verifyRequestAhead(spec: CertificateSpec): Promise<void> {
  const request = requestOf(spec);
  if (request && (await verifySignatureAside(request, request.spki).catch(() => false)))
    verifiedRequests.add(request);
}

function requestRules(spec: CertificateSpec): Rule[] {
  const request = requestOf(spec);
  if (!request) return [];
  const deniedAuthority = isCa(request) && !makesAuthority(spec.profile);
  const leftOutOf = (draft: CertificateDraft): string | undefined => {
    const parts = listFirst(partsNotCarriedOver(request, draft), 10);
    return parts ? `The certificate leaves out these parts of the request: ${parts}.` : undefined;
  };
  return [
    {
      code: "request-signature",
      severity: "error",
      citation: "RFC 2986 §3",
      check: () => {
        if (verifiedRequests.has(request) || verifySignature(request, request.spki))
          return undefined;
        return canVerify(request.signatureAlgorithm)
          ? "The request's signature does not verify, so it was altered or its maker lacks the key."
          : `Keyloft cannot check the request's ${signatureName(request.signatureAlgorithm)} signature. Make the request again with SHA-256.`;
      },
    },
    {
      code: "request-wants-ca",
      severity: "warning",
      citation: "RFC 5280 §4.2.1.9",
      check: (draft) =>
        deniedAuthority &&
        `The request asks to be a certificate authority. This profile does not grant that. ${leftOutOf(draft) ?? ""}`.trim(),
    },
    {
      code: "request-not-followed",
      severity: "warning",
      citation: "RFC 2985 §5.4",
      check: (draft) => !deniedAuthority && leftOutOf(draft),
    },
    {
      code: "beside-request",
      severity: "warning",
      citation: "RFC 2986 §4",
      check: () => request.leftOutOfFile?.join(" ") || undefined,
    },
  ];
}

/** A key identifier that was typed must be obeyed or refused. One honoured from a request may be replaced. */
function keyIdRules(spec: CertificateSpec): Rule[] {
  const asked = { extensions: spec.extensions ?? [] };
  return (["subjectKeyIdentifier", "authorityKeyIdentifier"] as const).flatMap((name): Rule[] => {
    const given = findExtension(asked, name);
    if (!given) return [];
    const honoured = requestOf(spec)?.extensions.includes(given);
    const message = honoured
      ? `The request's ${extensionLabel(given)} was replaced by the authority's choice.`
      : `The extension ${extensionLabel(given)} must be that of the authority that signs. Leave it out.`;
    return [
      {
        code: "key-id-replaced",
        severity: honoured ? "warning" : "error",
        citation: "RFC 5280 §4.2.1.1, §4.2.1.2",
        check: (draft) => !findExtension(draft, name)?.value.equals(given.value) && message,
      },
    ];
  });
}

function dateRules(askedNotAfter: Date, now: Date): Rule[] {
  return [
    {
      code: "shortened",
      severity: "warning",
      citation: "RFC 5280 §6.1.3",
      check: ({ notAfter }, issuers) => {
        const first = firstToExpire(issuers);
        return (
          first &&
          first.notAfter < askedNotAfter &&
          first.notAfter >= notAfter &&
          `It ends on ${isoDay(notAfter)}, sooner than asked, because ${shortName(first.subject)} expires then.`
        );
      },
    },
    {
      code: "issuer-expired",
      severity: "error",
      citation: "RFC 5280 §6.1.3",
      check: ({ notBefore }, issuers) => {
        const first = firstToExpire(issuers);
        return (
          first &&
          first.notAfter < now &&
          first.notAfter > notBefore &&
          `${shortName(first.subject)} expired on ${isoDay(first.notAfter)}.`
        );
      },
    },
    {
      code: "issuer-not-yet-valid",
      severity: "warning",
      citation: "RFC 5280 §6.1.3",
      check: (draft, issuers) => {
        const late = issuers.find(
          ({ notBefore }) => notBefore > now && notBefore > draft.notBefore,
        );
        return (
          late &&
          `Clients will refuse it until ${shortName(late.subject)} starts, on ${isoDay(late.notBefore)}.`
        );
      },
    },
    {
      code: "already-expired",
      severity: "warning",
      citation: "RFC 5280 §4.1.2.5",
      check: () =>
        askedNotAfter < now && `With this start date it expired on ${isoDay(askedNotAfter)}.`,
    },
  ];
}

/**
 * Clients match a server's common name when it has no alternative name of that type, but they do
 * not hold a single word or an address there to the issuers' name constraints.
 */
const COMMON_NAME_CONSTRAINTS: Rule = {
  code: "common-name-constraints",
  severity: "error",
  citation: "RFC 5280 §4.2.1.10",
  check: (draft, issuers) => {
    for (const issuer of issuers) {
      const constraints = nameConstraints(issuer);
      if (!constraints || !hasPurpose(draft, "serverAuth")) continue;
      const listedTypes = new Set(subjectAltNames(draft).map(({ type }) => type));
      const fallbacks = namesInCommonName(draft.subject, true).filter(
        ({ type }) => !listedTypes.has(type),
      );
      const violation = constraintViolation(fallbacks, constraints);
      if (violation) {
        return `${shortName(issuer.subject)} may not vouch for this common name. ${violation}.`;
      }
    }
    return undefined;
  },
};

export function specRules(spec: CertificateSpec, askedNotAfter: Date, now: Date): Rule[] {
  return [
    ...requestRules(spec),
    ...keyIdRules(spec),
    ...dateRules(askedNotAfter, now),
    COMMON_NAME_CONSTRAINTS,
    {
      code: "unaudited-library",
      severity: "warning",
      citation: "@noble/post-quantum, Security",
      check: ({ spki }, [issuer]) =>
        unauditedLibraryNotice(describeKey(spki).algorithm) ??
        unauditedLibraryNotice(issuer && describeKey(issuer.spki).algorithm),
    },
    {
      code: "path-length-on-leaf",
      severity: "error",
      citation: "RFC 5280 §4.2.1.9",
      check: () =>
        spec.pathLength !== undefined &&
        !makesAuthority(spec.profile) &&
        "Only an authority may have a path length. Leave it out.",
    },
  ];
}
