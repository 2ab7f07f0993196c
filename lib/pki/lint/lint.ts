import type { Certificate, CertificateDraft } from "../certificate";
import { unlessDamaged } from "../extensions/read";
import { FORM_RULES } from "./form-rules";
import { ISSUER_RULES } from "./issuer-rules";
import { NAME_RULES } from "./name-rules";
import type { Finding, Rule } from "./rule";
import { USAGE_RULES } from "./usage-rules";

const RULES = [...ISSUER_RULES, ...USAGE_RULES, ...NAME_RULES, ...FORM_RULES];

/** What is wrong with a certificate or a draft, errors first. `issuers` is nearest first. */
export function lintCertificate(
  certificate: CertificateDraft,
  issuers: readonly Certificate[] = [],
  moreRules: readonly Rule[] = [],
): readonly Finding[] {
  const findings = [...moreRules, ...RULES].flatMap(({ check, ...finding }) => {
    // A damaged extension is an error of its own, and must not hide the other findings.
    const message = unlessDamaged(() => check(certificate, issuers));
    return message ? [{ ...finding, message }] : [];
  });
  return findings.sort((a, b) => a.severity.localeCompare(b.severity));
}
