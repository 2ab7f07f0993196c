import { isKeyloftError } from "../base/error";
import type { Finding } from "../base/finding";
import type { Certificate, CertificateDraft } from "../x509/certificate";
import { CHAIN_CLIENT_RULES } from "./chain-client-rules";
import { CLIENT_RULES } from "./client-rules";
import { DAMAGED_EXTENSION, FORM_RULES } from "./form-rules";
import { ISSUER_RULES } from "./issuer-rules";
import { NAME_RULES } from "./name-rules";
import type { Rule } from "./rule";
import { SUBJECT_RULES } from "./subject-rules";
import { USAGE_RULES } from "./usage-rules";

const RULES = [
  ...ISSUER_RULES,
  ...USAGE_RULES,
  ...SUBJECT_RULES,
  ...NAME_RULES,
  ...FORM_RULES,
  ...CLIENT_RULES,
  ...CHAIN_CLIENT_RULES,
];

/**
 * What is wrong with a certificate or a draft, errors first. `issuers` is nearest first.
 * A rule that cannot finish has not passed: it gives an error.
 */
export function lintCertificate(
  certificate: CertificateDraft,
  issuers: readonly Certificate[] = [],
  moreRules: readonly Rule[] = [],
): readonly Finding[] {
  const findings: Finding[] = [];
  const unfinishedByCause = new Map<string, Finding>();
  for (const { code, severity, citation, check } of [...moreRules, ...RULES]) {
    try {
      const message = check(certificate, issuers);
      if (message) findings.push({ code, severity, citation, message });
    } catch (error) {
      if (!isKeyloftError(error)) throw error;
      unfinishedByCause.set(error.message, {
        code: "could-not-check",
        severity: "error",
        citation,
        message: `Keyloft could not finish the check "${code}". ${error.message}`,
      });
    }
  }
  // A damaged extension is an error already, and its message says that checks could not run.
  if (!findings.some(({ code }) => code === DAMAGED_EXTENSION)) {
    findings.push(...unfinishedByCause.values());
  }
  return findings.sort((a, b) => a.severity.localeCompare(b.severity));
}
