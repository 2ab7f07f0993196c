/** Rules on the alternative names. */
import { isIP } from "node:net";
import { visible } from "../base/visible-text";
import {
  formatGeneralName,
  type GeneralName,
  type GeneralNameType,
} from "../extensions/general-name";
import { findExtension, isCa, subjectAltNames } from "../extensions/read";
import type { CertificateDraft } from "../x509/certificate";
import { nameValues } from "../x509/name";
import { hasPurpose, type Rule } from "./rule";

function listedHosts(certificate: CertificateDraft): string[] {
  return subjectAltNames(certificate).flatMap(({ type, value }) =>
    type === "dns" || type === "ip" ? [value.toLowerCase()] : [],
  );
}

/** A common name such as `db.example.com`, which people expect to work as a host name. */
function hostLikeCommonNames({ subject }: CertificateDraft): string[] {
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
        listedHosts(certificate).length === 0 &&
        "It has no host among its alternative names. Browsers ignore the common name, and will refuse it."
      );
    },
  },
  {
    code: "common-name-not-listed",
    severity: "warning",
    citation: "RFC 9525 §2",
    check: (certificate) => {
      const listed = hasPurpose(certificate, "serverAuth") ? listedHosts(certificate) : [];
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
    code: "address-as-dns-name",
    severity: "warning",
    citation: "RFC 9525 §6.2, §6.4",
    check: (certificate) => {
      const names = subjectAltNames(certificate);
      const addresses = new Set(names.flatMap(({ type, value }) => (type === "ip" ? value : [])));
      const misfiled = names.find(
        ({ type, value }) => type === "dns" && isIP(value) && !addresses.has(value),
      );
      return (
        misfiled &&
        `${visible(misfiled.value)} is listed as a DNS name, where clients do not look for an address. List it as an IP address.`
      );
    },
  },
  {
    code: "not-a-host-name",
    severity: "warning",
    citation: "RFC 1123 §2.1",
    check: (certificate) => {
      // A label may not start or end with a hyphen, and the last may not be a number.
      const host = listedHosts(certificate).find(
        (name) => !isIP(name) && /(?:^|\.)-|-(?:\.|$)|(?:^|\.)\d+$/.test(name),
      );
      return host && `${visible(host)} is not a host name that clients can connect to.`;
    },
  },
  {
    code: "underscore",
    severity: "warning",
    citation: "RFC 1123 §2.1",
    check: (certificate) => {
      const host = listedHosts(certificate).find((name) => name.includes("_"));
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
      const host = listedHosts(certificate).find((name) => /^\*(?:\.[^.]*)?$/.test(name));
      return (
        host &&
        `Most clients ignore a wildcard as broad as ${visible(host)}. It needs two labels after the *.`
      );
    },
  },
];
