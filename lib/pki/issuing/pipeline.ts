/** The one way an authority signs a certificate: plan and lint, then sign. */
import { type Certificate, parseCertificate } from "../certificate";
import { KeyloftError } from "../error";
import { isCa } from "../extensions/read";
import { describeKey } from "../keys";
import { firstToExpire, isoDay } from "../lint/issuer-rules";
import { lintCertificate } from "../lint/lint";
import { profileRules } from "../lint/profile-rules";
import type { Finding, Rule } from "../lint/rule";
import { shortName } from "../name";
import { signEnvelope, type SigningKey, verifySignature } from "../signature";
import { type CertificateDraft, checkSigningKey, draftCertificate } from "./certificate";
import { extensionsOf, identityOf, type Order, type Publication, requestOf, spkiOf } from "./order";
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

function orderRules(order: Order, asked: Date, now: Date): Rule[] {
  const request = requestOf(order);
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
        !makesAuthority(order.profile) &&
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

/** What the order would give, and what is wrong with that. Nothing is signed. */
export function planCertificate(
  order: Order,
  { chain, publication, exactPurposes = false }: Issuer,
  now: Date = new Date(),
): Plan {
  const { profile, serial } = order;
  const [issuer] = chain;
  const earliest = Math.min(now.getTime(), issuer?.notBefore.getTime() ?? 0);
  const notBefore = order.notBefore ?? new Date(Math.max(now.getTime() - BACKDATE_MS, earliest));
  const asked = addDays(notBefore, order.days ?? profile.defaultDays);
  const latest = firstToExpire(chain)?.notAfter;
  const notAfter = latest && latest > notBefore && latest < asked ? latest : asked;

  const spki = spkiOf(order);
  const signerSpki = issuer?.spki ?? spki;
  const signatureAlgorithm = order.signatureAlgorithm ?? usualSignature(signerSpki);
  const extensions = extensionsOf(order, !issuer, publication);
  const { subject } = identityOf(order);
  const draft = draftCertificate(
    { subject, spki, notBefore, notAfter, serial, signatureAlgorithm, extensions },
    issuer,
  );
  const rules = [
    ...orderRules(order, asked, now),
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

export async function signPlan(plan: Plan, key: SigningKey): Promise<Certificate> {
  refuseErrors(plan);
  checkSigningKey(key, plan[LINTED].signerSpki);
  return parseCertificate(await signEnvelope(plan.draft.tbs, plan.draft.signatureAlgorithm, key));
}
