import ipaddr from "ipaddr.js";
import { KeyloftError } from "../base/error";
import { visible } from "../base/visible-text";
import { subjectAltNames } from "../extensions/read";
import { listFirst } from "../objects/wording";
import type { Certificate } from "../x509/certificate";
import { nameValues } from "../x509/name";
import { type Problem, problem } from "./problem";

const NAMES_SHOWN = 6;

/** The lowercase ASCII form in which certificates hold a name, or an address without brackets. */
export function referenceName(hostname: string): string {
  const text = hostname.trim().replace(/^\[(.*)\]$/, "$1");
  if (ipaddr.IPv6.isValid(text)) return text.toLowerCase();
  const url = text.includes("://") ? text : `https://${text}`;
  if (URL.canParse(url) && new URL(url).hostname)
    return new URL(url).hostname.replace(/^\[|[\].]$/g, "");
  throw new KeyloftError(
    "invalid-input",
    "Enter a host name or address, such as www.example.com.",
    {
      field: "hostname",
    },
  );
}

/** RFC 9525 §6.3: a wildcard is the whole first label, and stands for exactly one. */
function covers(pattern: string, host: string): boolean {
  const name = pattern.replace(/[A-Z]/g, (letter) => letter.toLowerCase()).replace(/\.$/, "");
  return name === host || (/^\*\.[^.]+\./.test(name) && name === host.replace(/^[^.]+/, "*"));
}

/** `host` comes from `referenceName`. */
export function hostnameProblems(certificate: Certificate, host: string): Problem[] {
  const alternatives = subjectAltNames(certificate).filter(
    ({ type }) => type === "dns" || type === "ip",
  );
  const dnsNames = alternatives.flatMap(({ type, value }) => (type === "dns" ? [value] : []));
  const commonNames = dnsNames.length === 0 ? nameValues(certificate.subject, "CN").slice(-1) : [];
  const isAddress = ipaddr.IPv6.isValid(host) || ipaddr.IPv4.isValidFourPartDecimal(host);

  if (isAddress) {
    const bytes = Buffer.from(ipaddr.parse(host).toByteArray());
    if (alternatives.some(({ type, content }) => type === "ip" && content.equals(bytes))) return [];
  } else if (dnsNames.some((name) => covers(name, host))) {
    return [];
  } else if (commonNames.some((name) => covers(name, host))) {
    const text = `has ${host} only as its common name. Java and OpenSSL accept that, but browsers need an alternative name.`;
    return [problem("wrong-name", certificate, text, "all")];
  }

  const names = [...alternatives.map(({ value }) => value), ...commonNames];
  const held =
    names.length > 0 ? `It is for ${visible(listFirst(names, NAMES_SHOWN))}.` : "It names no host.";
  const hint =
    isAddress && names.includes(host)
      ? " An address counts only as an alternative name of type IP."
      : "";
  return [problem("wrong-name", certificate, `is not valid for ${visible(host)}. ${held}${hint}`)];
}
