/** What a profile forbids. These look at the finished draft, so no advanced option slips past. */
import { formatGeneralName } from "../extensions/general-name";
import { PURPOSES } from "../extensions/identifiers";
import { extendedKeyUsage, isCa, nameConstraints, subjectAltNames } from "../extensions/read";
import type { CertificateDraft } from "../certificate";
import { parseSubtrees } from "./host-names";
import { makesAuthority, type Profile, PROFILE_KINDS } from "./profiles";
import { DAY_MS } from "../days";
import { constrainedNames, constraintViolation } from "../validation/name-constraints";
import type { Rule } from "../lint/rule";

function forbiddenName(draft: CertificateDraft, allowedNames: string): string | undefined {
  const permitted = parseSubtrees(allowedNames);
  if (permitted.length === 0) return undefined;
  // Some clients still read the common name, whatever the alternative names are.
  const inSubject = constrainedNames({ subject: draft.subject, extensions: [] }, {}).filter(
    ({ type }) => type !== "directory",
  );
  const names = [...subjectAltNames(draft), ...inSubject];
  // Unlike a name constraint, an allow list also shuts out the types of name that it does not mention.
  const unmentioned = names.find((name) => !permitted.some(({ type }) => type === name.type));
  if (unmentioned)
    return `${formatGeneralName(unmentioned)} is not a kind of name that the profile allows.`;
  const violation = constraintViolation(names, { permitted, excluded: [] });
  if (violation) return `${violation}.`;
  if (!isCa(draft)) return undefined;
  const passedOn = nameConstraints(draft)?.permitted ?? [];
  const bound =
    permitted.every((base) => passedOn.some(({ type }) => type === base.type)) &&
    passedOn.every(
      (base) =>
        permitted.some(({ der }) => der.equals(base.der)) ||
        (base.type === "dns" && !constraintViolation([base], { permitted, excluded: [] })),
    );
  return bound
    ? undefined
    : `An authority under this profile must itself be limited to ${permitted.map(({ value }) => value).join(", ")}.`;
}

/** `exact` holds the purposes to the profile's, which advanced options may otherwise replace. */
export function profileRules(profile: Profile, exact: boolean): Rule[] {
  const common = { severity: "error", citation: `Profile "${profile.name}"` } as const;
  const purposes: string[] = PROFILE_KINDS[profile.kind].purposes.map(
    (purpose) => PURPOSES[purpose].oid,
  );
  return [
    {
      ...common,
      code: "profile-ca",
      check: (draft) =>
        isCa(draft) !== makesAuthority(profile) &&
        (isCa(draft)
          ? "Only the Intermediate CA profile can make an authority."
          : "This profile makes an authority, so its basic constraints must say so."),
    },
    {
      ...common,
      code: "profile-validity",
      check: ({ notBefore, notAfter }) =>
        notAfter.getTime() - notBefore.getTime() > (profile.maxDays ?? Infinity) * DAY_MS &&
        `This profile allows at most ${profile.maxDays} days.`,
    },
    {
      ...common,
      code: "profile-names",
      check: (draft) => forbiddenName(draft, profile.allowedNames),
    },
    {
      ...common,
      code: "profile-purposes",
      check: (draft) =>
        exact &&
        !isCa(draft) &&
        !extendedKeyUsage(draft)?.every((oid) => purposes.includes(oid)) &&
        "This profile does not allow other purposes than its own.",
    },
  ];
}
