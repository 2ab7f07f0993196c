/** Rules for a caller that is held to a list of names, such as a limited token or an ACME account. */
import { rememberRecent } from "../base/remember-recent";
import { visible } from "../base/visible-text";
import type { GeneralName } from "../extensions/general-name";
import { generalName } from "../extensions/general-name-parser";
import { subjectAltNames, unlessDamaged } from "../extensions/read";
import type { Rule } from "../lint/rule";
import type { CertificateDraft } from "../x509/certificate";
import { NAME_ATTRIBUTES } from "../x509/name";
import { whyDraftOutside, whyOutside } from "./allowed-names";
import { parseGrantedNames } from "./host-names";
import type { Profile, ProfileKindId } from "./profiles";

const parseGranted = rememberRecent(parseGrantedNames);

/** No name limits what a signer of code, timestamps, OCSP answers or certificates can vouch for. */
const KINDS_BOUND_BY_NAMES: readonly ProfileKindId[] = [
  "tls-server",
  "tls-client",
  "tls-server-client",
  "email",
];

/** They say where the holder belongs. Any other, such as UID, may be taken for who the holder is. */
const DESCRIPTIVE_ATTRIBUTES: readonly string[] = [
  ...(["O", "OU", "L", "ST", "C", "STREET", "DC"] as const).map((key) => NAME_ATTRIBUTES[key].oid),
  "2.5.4.17", // postalCode
];

const NAMING_ATTRIBUTES: readonly string[] = [
  NAME_ATTRIBUTES.CN.oid,
  NAME_ATTRIBUTES.EMAILADDRESS.oid,
];

/** Why the list does not cover these names, or undefined when it does. */
export function whyNotGranted(names: readonly GeneralName[], granted: string): string | undefined {
  return whyOutside(names, parseGranted(granted));
}

/** Whether the whole text is one granted name. A server may sign in `CN=admin` as its admin. */
function isGrantedName(text: string, granted: string): boolean {
  return (["dns", "ip", "email", "uri"] as const).some((type) => {
    const name = unlessDamaged(() => generalName(type, text));
    return name !== undefined && whyNotGranted([name], granted) === undefined;
  });
}

function whySubjectNotGranted({ subject }: CertificateDraft, granted: string): string | undefined {
  for (const { oid, text = "" } of subject.rdns.flat()) {
    if (DESCRIPTIVE_ATTRIBUTES.includes(oid)) continue;
    if (!NAMING_ATTRIBUTES.includes(oid))
      return `The subject may hold only CN, EMAILADDRESS, O, OU, DC and a postal address. Leave out ${oid}.`;
    if (!isGrantedName(text, granted))
      return `In the subject, "${visible(text)}" is not one of the permitted names.`;
  }
  return undefined;
}

/** Names are compared by their endings, which says nothing of `bank.test\0.corp.test`. */
function whyMalformed(draft: CertificateDraft): string | undefined {
  const malformed = subjectAltNames(draft).find(
    ({ type, value }) =>
      (type === "dns" || type === "email" || type === "uri") &&
      !unlessDamaged(() => generalName(type, value)),
  );
  return malformed && `"${visible(malformed.value)}" is not a well-formed name.`;
}

export function grantRules(profile: Profile, granted: string | undefined): Rule[] {
  if (granted === undefined) return [];
  const citation = "The names granted to you";
  return [
    {
      code: "grant-profile",
      severity: "error",
      citation,
      check: () =>
        !KINDS_BOUND_BY_NAMES.includes(profile.kind) &&
        "Only TLS and email certificates can be held to a list of names. Choose such a profile.",
    },
    {
      code: "grant-names",
      severity: "error",
      citation,
      check: (draft) =>
        whyMalformed(draft) ??
        whyDraftOutside(draft, parseGranted(granted)) ??
        whySubjectNotGranted(draft, granted) ??
        (subjectAltNames(draft).length === 0 &&
          !draft.subject.rdns.flat().some(({ oid }) => NAMING_ATTRIBUTES.includes(oid)) &&
          "It names nobody. Give at least one of the permitted names."),
    },
  ];
}
