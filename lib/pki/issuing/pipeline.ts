/** The one way an authority signs a certificate: plan and lint, then sign. */
import { type Certificate, type CertificateDraft, parseCertificate } from "../certificate";
import { KeyloftError } from "../error";
import { isCa } from "../extensions/read";
import { describeKey } from "../keys";
import { firstToExpire, isoDay } from "../lint/issuer-rules";
import { lintCertificate } from "../lint/lint";
import type { Finding, Rule } from "../lint/rule";
import { shortName } from "../name";
import { verifySignature } from "../signature";
import { requireSignerFor, signEnvelope, type Signer } from "../signer";
import { draftCertificate } from "./certificate";
import {
  extensionsOf,
  identityOf,
  type CertificateSpec,
  type Publication,
  requestOf,
  spkiOf,
} from "./spec";
import { profileRules } from "./profile-rules";
import { makesAuthority } from "./profiles";
import { addDays } from "./validity";

export interface Issuer {
  /** The authority's certificate and those above it. Empty when a root signs itself. */
  readonly chain: readonly Certificate[];
  readonly publication?: Publication;
  /** Set when the authority is limited to some profiles, so that options cannot imitate another. */
  readonly exactPurposes?: boolean;
}

const LINTED = Symbol("linted");

/** Only `planCertificate` can make one, so nothing unlinted reaches `signPlan`. */
export interface Plan {
  readonly draft: CertificateDraft;
  readonly findings: readonly Finding[];
  readonly [LINTED]: { readonly signerSpki: Buffer };
}

/** Clocks differ, and a certificate from the future is refused. */
const BACKDATE_MS = 5 * 60_000;

/** keytool's default is SHA-384 for nearly every key. SHA-256 matches these, and every client has it. */
export function usualSignature(spki: Buffer): string | undefined {
  const { algorithm, bits = 0 } = describeKey(spki);
  if (algorithm === "RSA" && bits <= 4096) return "SHA256withRSA";
  return algorithm === "EC" && bits <= 256 ? "SHA256withECDSA" : undefined;
}

function specRules(spec: CertificateSpec, asked: Date, now: Date): Rule[] {
  const request = requestOf(spec);
  return [
    {
      code: "request-signature",
      severity: "error",
      citation: "RFC 2986 §3",
      check: () =>
        request &&
        !verifySignature(request, request.spki) &&
        "The request's signature does not verify, so it was altered or its maker lacks the key.",
    },
    {
      code: "request-wants-ca",
      severity: "warning",
      citation: "RFC 5280 §4.2.1.9",
      check: () =>
        request &&
        isCa(request) &&
        !makesAuthority(spec.profile) &&
        "The request asks to be a certificate authority. This profile does not grant that.",
    },
    {
      code: "shortened",
      severity: "warning",
      citation: "RFC 5280 §6.1.3",
      check: ({ notAfter }, issuers) => {
        const first = firstToExpire(issuers);
        return (
          first &&
          first.notAfter < asked &&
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
      code: "already-expired",
      severity: "warning",
      citation: "RFC 5280 §4.1.2.5",
      check: () => asked < now && `With this start date it expired on ${isoDay(asked)}.`,
    },
  ];
}

/** What the spec would give, and what is wrong with that. Nothing is signed. */
export function planCertificate(
  spec: CertificateSpec,
  { chain, publication, exactPurposes = false }: Issuer,
  now: Date = new Date(),
): Plan {
  const { profile, serial } = spec;
  const [issuer] = chain;
  const earliest = Math.min(now.getTime(), issuer?.notBefore.getTime() ?? 0);
  const notBefore = spec.notBefore ?? new Date(Math.max(now.getTime() - BACKDATE_MS, earliest));
  const asked = addDays(notBefore, spec.days ?? profile.defaultDays);
  const latest = firstToExpire(chain)?.notAfter;
  const notAfter = latest && latest > notBefore && latest < asked ? latest : asked;

  const spki = spkiOf(spec);
  const signerSpki = issuer?.spki ?? spki;
  const signatureAlgorithm = spec.signatureAlgorithm ?? usualSignature(signerSpki);
  const extensions = extensionsOf(spec, !issuer, publication);
  const { subject } = identityOf(spec);
  const draft = draftCertificate(
    { subject, spki, notBefore, notAfter, serial, signatureAlgorithm, extensions },
    issuer,
  );
  const rules = [
    ...specRules(spec, asked, now),
    ...profileRules(profile, exactPurposes || profile.id !== profile.kind),
  ];
  return { draft, findings: lintCertificate(draft, chain, rules), [LINTED]: { signerSpki } };
}

export function refuseErrors({ findings }: Plan): void {
  const errors = findings.filter(({ severity }) => severity === "error");
  if (errors.length > 0) {
    throw new KeyloftError(
      "lint-failed",
      errors.map(({ message, citation }) => `${message} (${citation})`).join(" "),
    );
  }
}

export async function signPlan(plan: Plan, signer: Signer): Promise<Certificate> {
  refuseErrors(plan);
  requireSignerFor(signer, plan[LINTED].signerSpki);
  return parseCertificate(
    await signEnvelope(plan.draft.tbs, plan.draft.signatureAlgorithm, signer),
  );
}
