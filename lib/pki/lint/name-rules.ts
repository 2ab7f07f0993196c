/** Rules on the subject and the alternative names. */
import {
  formatGeneralName,
  type GeneralName,
  type GeneralNameType,
} from "../extensions/general-name";
import { findExtension, isCa, subjectAltNames } from "../extensions/read";
import type { CertificateDraft } from "../certificate";
import { nameValues } from "../name";
import { visible } from "../visible-text";
import { hasPurpose, type Rule } from "./rule";

function hosts(certificate: CertificateDraft): string[] {
  return subjectAltNames(certificate).flatMap(({ type, value }) =>
    type === "dns" || type === "ip" ? [value.toLowerCase()] : [],
  );
}

/** A common name such as `db.example.com`, which people expect to work as a host name. */
export function hostLikeCommonNames({ subject }: Pick<CertificateDraft, "subject">): string[] {
  return nameValues(subject, "CN").filter((name) =>
    /^(?:[\w*-]+(?:\.[\w-]+)+|localhost)$/.test(name),
  );
}

/** A request's names arrive encoded, so nothing has checked them yet. */
const WELL_FORMED: Partial<Record<GeneralNameType, (name: GeneralName) => boolean>> = {
  dns: ({ value }) => value.length <= 253 && /^(?:\*|[\w-]{1,63})(?:\.[\w-]{1,63})*$/.test(value),
  ip: ({ content }) => content.length === 4 || content.length === 16,
  email: ({ value }) => /^[!-?A-~]+@[\w.-]+$/.test(value),
  uri: ({ value }) => /^[a-z][a-z0-9+.-]*:[!-~]+$/i.test(value),
};

export const NAME_RULES: readonly Rule[] = [
  {
    code: "nameless",
    severity: "error",
    citation: "RFC 5280 §4.1.2.6",
    check: (certificate) =>
      certificate.subject.rdns.length === 0 &&
      (isCa(certificate) || !findExtension(certificate, "subjectAltName")?.critical) &&
      "The subject is empty. That is allowed only with critical alternative names, and never for an authority.",
  },
  {
    code: "malformed-name",
    severity: "error",
    citation: "RFC 5280 §4.2.1.6",
    check: (certificate) => {
      const wrong = subjectAltNames(certificate).find(
        (name) => WELL_FORMED[name.type]?.(name) === false,
      );
      return (
        wrong &&
        `The alternative name "${formatGeneralName(wrong)}" is not a valid name of its type.`
      );
    },
  },
  {
    code: "hidden-characters",
    severity: "error",
    citation: "RFC 4518 §2.2; RFC 5280 §8",
    check: ({ subject }) =>
      subject.rdns.flat().some(({ text = "" }) => /[\p{Cc}\p{Bidi_Control}]/u.test(text)) &&
      "The subject holds control characters, which can make it read as another name.",
  },
  {
    code: "no-alternative-name",
    severity: "warning",
    citation: "RFC 9525 §2",
    check: (certificate) => {
      const unstated =
        !isCa(certificate) &&
        !findExtension(certificate, "extendedKeyUsage") &&
        hostLikeCommonNames(certificate).length > 0;
      return (
        (hasPurpose(certificate, "serverAuth") || unstated) &&
        hosts(certificate).length === 0 &&
        "It has no host among its alternative names. Browsers ignore the common name, and will refuse it."
      );
    },
  },
  {
    code: "common-name-not-listed",
    severity: "warning",
    citation: "RFC 9525 §2",
    check: (certificate) => {
      const listed = hasPurpose(certificate, "serverAuth") ? hosts(certificate) : [];
      const missing =
        listed.length > 0 &&
        hostLikeCommonNames(certificate).find((name) => !listed.includes(name.toLowerCase()));
      return (
        missing &&
        `The common name ${missing} is not among the alternative names, and clients match only those.`
      );
    },
  },
  {
    code: "no-email-address",
    severity: "warning",
    citation: "RFC 8550 §3",
    check: (certificate) =>
      hasPurpose(certificate, "emailProtection") &&
      !subjectAltNames(certificate).some(({ type }) => type === "email") &&
      "It has no email address among its alternative names, so mail clients cannot match it to a sender.",
  },
  {
    code: "underscore",
    severity: "warning",
    citation: "RFC 1123 §2.1",
    check: (certificate) => {
      const host = hosts(certificate).find((name) => name.includes("_"));
      return (
        host &&
        `${visible(host)} has an underscore, which Java's TLS client refuses in a host name.`
      );
    },
  },
  {
    code: "broad-wildcard",
    severity: "warning",
    citation: "RFC 9525 §7.1",
    check: (certificate) => {
      const host = hosts(certificate).find((name) => /^\*(?:\.[^.]*)?$/.test(name));
      return (
        host &&
        `Most clients ignore a wildcard as broad as ${visible(host)}. It needs two labels after the *.`
      );
    },
  },
  {
    code: "country-code",
    severity: "warning",
    citation: "RFC 5280 appendix A.1",
    check: ({ subject }) => {
      const country = nameValues(subject, "C").find((value) => !/^[A-Za-z]{2}$/.test(value));
      return country && `The country "${visible(country)}" should be a two-letter code.`;
    },
  },
];
