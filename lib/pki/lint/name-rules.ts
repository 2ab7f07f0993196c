/** Rules on the subject and the alternative names. */
import { findExtension, isCa, subjectAltNames } from "../extensions/read";
import type { CertificateDraft } from "../issuing/certificate";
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
