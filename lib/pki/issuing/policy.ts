/**
 * Policy: what a profile grants. Every rule judges the finished draft, so it does not matter whether
 * a value came from a form, a request or the certificate that is being renewed.
 */
import type { Rule } from "../lint/rule";
import { authorityRules } from "./authority-rules";
import { extensionRules } from "./extension-rules";
import { grantRules } from "./granted-names";
import type { Issuer } from "./issuer";
import { profileRules } from "./profile-rules";
import { isNarrowed, makesAuthority, type Profile } from "./profiles";
import type { CertificateSpec } from "./spec";

/** Policy is strict wherever it is narrowed: in the profile, the authority's settings or the caller's grant. */
export function isStrict(profile: Profile, issuer: Issuer): boolean {
  return isNarrowed(profile) || issuer.restricted === true || issuer.grantedNames !== undefined;
}

/**
 * No end certificate gains power over an authority or over other certificates. Under a strict policy
 * it also holds nothing but what its profile would give it. Only admins make authorities, and they
 * choose an authority's extensions freely.
 */
export function policyRules(spec: CertificateSpec, issuer: Issuer, now: Date): Rule[] {
  const { profile } = spec;
  const strict = isStrict(profile, issuer);
  return [
    ...profileRules(spec, strict, now),
    ...(makesAuthority(profile) ? [] : extensionRules(profile, strict, issuer.publication)),
    ...grantRules(profile, issuer.grantedNames),
    ...authorityRules(spec, issuer),
  ];
}
