/** What a profile says of CA rights, dates, names, the serial number and the signature. */
import { DAY_MS } from "../base/days";
import { isCa } from "../extensions/read";
import type { Rule } from "../lint/rule";
import { signatureWeakness } from "../x509/signature";
import { whyNamesNotAllowed } from "./allowed-names";
import { makesAuthority, type Profile } from "./profiles";
import type { CertificateSpec } from "./spec";

/** Room for a start of "-1d" or of yesterday's date, which people give for clients with wrong clocks. */
const MAX_BACKDATING_DAYS = 2;

export function profileError(profile: Profile, code: string, check: Rule["check"]): Rule {
  return { code, severity: "error", citation: `Profile "${profile.name}"`, check };
}

export function profileRules(spec: CertificateSpec, strict: boolean, now: Date): Rule[] {
  const { profile } = spec;
  const strictEndCertificate = strict && !makesAuthority(profile);
  return [
    profileError(profile, "profile-ca", (draft) => {
      if (isCa(draft) === makesAuthority(profile)) return undefined;
      return isCa(draft)
        ? "Only the Intermediate CA profile can make an authority."
        : "This profile makes an authority, so its basic constraints must say so.";
    }),
    profileError(profile, "profile-validity", ({ notBefore, notAfter }) => {
      const { maxDays = Infinity } = profile;
      if (notAfter.getTime() - notBefore.getTime() > maxDays * DAY_MS) {
        return `This profile allows at most ${maxDays} days.`;
      }
      // Otherwise a series of later start dates would add up to any validity.
      if (notAfter.getTime() - now.getTime() > maxDays * DAY_MS) {
        return `This profile allows at most ${maxDays} days from now. Start sooner, or ask for fewer days.`;
      }
      return (
        strictEndCertificate &&
        now.getTime() - notBefore.getTime() > MAX_BACKDATING_DAYS * DAY_MS &&
        `Under this profile a certificate starts at most ${MAX_BACKDATING_DAYS} days in the past.`
      );
    }),
    profileError(profile, "profile-names", (draft) => whyNamesNotAllowed(draft, profile)),
    profileError(
      profile,
      "profile-serial",
      () =>
        strictEndCertificate &&
        spec.serial !== undefined &&
        "Under this profile the serial number is random. Leave it blank.",
    ),
    profileError(profile, "profile-signature", ({ signatureAlgorithm }) =>
      strict ? signatureWeakness(signatureAlgorithm) : undefined,
    ),
  ];
}
