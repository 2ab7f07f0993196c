/** The one way an authority signs a certificate: plan and lint, then sign. */
import { BACKDATE_MS } from "../base/days";
import { KeyloftError } from "../base/error";
import type { Finding } from "../base/finding";
import { describeKey } from "../keys/keys";
import { firstToExpire } from "../lint/issuer-rules";
import { lintCertificate } from "../lint/lint";
import { type Certificate, type CertificateDraft, parseCertificate } from "../x509/certificate";
import { requireSignerFor, signEnvelope, type Signer } from "../x509/signer";
import { draftCertificate } from "./certificate";
import type { Issuer } from "./issuer";
import { policyRules } from "./policy";
import { type CertificateSpec, resolveNames, spkiOf } from "./spec";
import { extensionsFor } from "./spec-extensions";
import { specRules } from "./spec-rules";
import { addDays } from "./validity";

const LINTED = Symbol("linted");

/** Only `planCertificate` can make one, so nothing unlinted reaches `signPlan`. */
export interface Plan {
  readonly draft: CertificateDraft;
  readonly findings: readonly Finding[];
  readonly [LINTED]: { readonly signerSpki: Buffer };
}

/** keytool's default is SHA-384 for nearly every key. SHA-256 matches these, and every client has it. */
export function usualSignature(spki: Buffer): string | undefined {
  const { algorithm, bits = 0 } = describeKey(spki);
  if (algorithm === "RSA" && bits <= 4096) return "SHA256withRSA";
  return algorithm === "EC" && bits <= 256 ? "SHA256withECDSA" : undefined;
}

/** A little in the past, but not before the issuer's own start. */
function defaultStart(issuer: Certificate | undefined, now: Date): Date {
  const earliest = Math.min(now.getTime(), issuer?.notBefore.getTime() ?? 0);
  return new Date(Math.max(now.getTime() - BACKDATE_MS, earliest));
}

/** The certificate that `spec` would give, and what is wrong with it. Nothing is signed. */
export function planCertificate(
  spec: CertificateSpec,
  issuer: Issuer,
  now: Date = new Date(),
): Plan {
  const [issuerCertificate] = issuer.chain;
  const notBefore = spec.notBefore ?? defaultStart(issuerCertificate, now);
  const askedNotAfter = addDays(notBefore, spec.days ?? spec.profile.defaultDays);
  const chainEnd = firstToExpire(issuer.chain)?.notAfter;
  const outlastsChain = chainEnd && chainEnd > notBefore && chainEnd < askedNotAfter;

  const spki = spkiOf(spec);
  const signerSpki = issuerCertificate?.spki ?? spki;
  const subjectAndNames = resolveNames(spec);
  const draft = draftCertificate(
    {
      subject: subjectAndNames.subject,
      spki,
      notBefore,
      notAfter: outlastsChain ? chainEnd : askedNotAfter,
      serial: spec.serial,
      signatureAlgorithm: spec.signatureAlgorithm ?? usualSignature(signerSpki),
      extensions: extensionsFor(spec, subjectAndNames, issuer),
    },
    issuerCertificate,
  );
  const rules = [...specRules(spec, askedNotAfter, now), ...policyRules(spec, issuer, now)];
  return { draft, findings: lintCertificate(draft, issuer.chain, rules), [LINTED]: { signerSpki } };
}

/** Throws `lint-failed`, with all of the findings, if any of them is an error. */
export function requireNoErrors(findings: readonly Finding[]): void {
  const errors = findings.filter(({ severity }) => severity === "error");
  if (errors.length === 0) return;
  const summary = errors.map(({ message, citation }) => `${message} (${citation})`).join(" ");
  throw new KeyloftError("lint-failed", summary, { findings });
}

export async function signPlan(plan: Plan, signer: Signer): Promise<Certificate> {
  requireNoErrors(plan.findings);
  requireSignerFor(signer, plan[LINTED].signerSpki);
  const { tbs, signatureAlgorithm } = plan.draft;
  return parseCertificate(await signEnvelope(tbs, signatureAlgorithm, signer));
}
