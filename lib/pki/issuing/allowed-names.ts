/** A profile's allowed names. */
import { rememberRecent } from "../base/remember-recent";
import { formatGeneralName, type GeneralName } from "../extensions/general-name";
import { isCa, nameConstraints, subjectAltNames } from "../extensions/read";
import { hasPurpose } from "../lint/rule";
import { constraintViolation } from "../validation/name-constraints";
import type { CertificateDraft } from "../x509/certificate";
import { parseSubtrees } from "./host-names";
import type { Profile } from "./profiles";
import { namesInSubject } from "./subject-names";

const parseAllowedNames = rememberRecent(parseSubtrees);

/** Unlike a name constraint, an allow list also shuts out the types of name that it does not mention. */
export function whyOutside(
  names: readonly GeneralName[],
  allowed: readonly GeneralName[],
): string | undefined {
  const unmentioned = names.find((name) => !allowed.some(({ type }) => type === name.type));
  if (unmentioned) {
    return `${formatGeneralName(unmentioned)} is not a kind of name that is allowed.`;
  }
  const violation = constraintViolation(names, { permitted: allowed, excluded: [] });
  return violation && `${violation}.`;
}

/** A holder of `web.example.com` or `@example.com` may say that it belongs to `example.com`. */
function isAboveOrBelowAllowed({ value }: GeneralName, allowed: readonly GeneralName[]): boolean {
  const domain = `.${value.toLowerCase().replace(/\.$/, "")}`;
  return allowed.some((base) => {
    const baseDomain = base.value.replace(/^(?:.*@|\.)?/, ".");
    return baseDomain.endsWith(domain) || domain.endsWith(baseDomain);
  });
}

/** Whether an authority's own name constraints are at least as narrow as the allowed names. */
function passesOnLimits(draft: CertificateDraft, allowed: readonly GeneralName[]): boolean {
  const permitted = nameConstraints(draft)?.permitted ?? [];
  const isWithinAllowed = (subtree: GeneralName): boolean =>
    allowed.some(({ der }) => der.equals(subtree.der)) ||
    (subtree.type === "dns" && whyOutside([subtree], allowed) === undefined);
  return (
    allowed.every((base) => permitted.some(({ type }) => type === base.type)) &&
    permitted.every(isWithinAllowed)
  );
}

export function whyDraftOutside(
  draft: CertificateDraft,
  allowed: readonly GeneralName[],
): string | undefined {
  const inAlternativeNames = whyOutside(subjectAltNames(draft), allowed);
  if (inAlternativeNames) return inAlternativeNames;

  // Some clients still read the subject, whatever the alternative names are.
  const { identities, domains } = namesInSubject(draft.subject, hasPurpose(draft, "serverAuth"));
  const foreignDomains = domains.filter((domain) => !isAboveOrBelowAllowed(domain, allowed));
  const inSubject = whyOutside([...identities, ...foreignDomains], allowed);
  if (inSubject) return `In the subject, ${inSubject}`;

  return isCa(draft) && !passesOnLimits(draft, allowed)
    ? `An authority under this profile must itself be limited to ${allowed.map(({ value }) => value).join(", ")}.`
    : undefined;
}

export function whyNamesNotAllowed(draft: CertificateDraft, profile: Profile): string | undefined {
  const allowed = parseAllowedNames(profile.allowedNames);
  return allowed.length === 0 ? undefined : whyDraftOutside(draft, allowed);
}
