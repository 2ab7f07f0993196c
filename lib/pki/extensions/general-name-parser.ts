import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import ipaddr from "ipaddr.js";
import { Asn1 } from "../asn1/reader";
import { constructedTag, primitiveTag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { visible } from "../base/visible-text";
import { parseName } from "../x509/name-parser";
import {
  GENERAL_NAME_TYPES,
  type GeneralName,
  type GeneralNameType,
  readGeneralName,
} from "./general-name";

function invalidName(text: string, problem: string): KeyloftError {
  return new KeyloftError("invalid-input", `"${visible(text.slice(0, 300))}" ${problem}.`);
}

function nameFromContent(type: GeneralNameType, content: Buffer | string): GeneralName {
  const tag = (type === "directory" ? constructedTag : primitiveTag)(
    GENERAL_NAME_TYPES.indexOf(type),
  );
  return readGeneralName(Asn1.parse(der.tagged(tag, [Buffer.from(content)])));
}

/** International names become punycode (RFC 5280 §7.2). ASCII ones keep their letter case. */
function asciiHost(text: string): string {
  // domainToASCII would cut the name at / \ ? or #, and decode % escapes, so such text is not given to it.
  const international = /\P{ASCII}/u.test(text) && !/[/\\?#%\s]/.test(text) && text.length < 1024;
  const host = (international ? domainToASCII(text) : text).replace(/\.$/, "");
  const labels = host.split(".");
  if (host.includes("*"))
    throw invalidName(text, "has a misplaced *. A wildcard looks like *.example.com");
  if (host.length > 253 || !labels.every((label) => /^(?!-)[\w-]{1,63}(?<!-)$/.test(label))) {
    throw invalidName(
      text,
      "is not a host name. Use letters, digits and hyphens, with dots between",
    );
  }
  if (/^\d+$/.test(labels.at(-1) as string)) {
    throw invalidName(
      text,
      isIP(host) ? "is an IP address, not a DNS name" : "is neither a host name nor an IP address",
    );
  }
  return host;
}

function addressBytes(text: string): Buffer {
  if (!isIP(text) || text.includes("%")) throw invalidName(text, "is not an IP address");
  // ipaddr.js would turn ::1.2.3.4 into the different address ::ffff:1.2.3.4.
  const plain = isIP(text) === 6 ? new URL(`http://[${text}]`).hostname.slice(1, -1) : text;
  return Buffer.from(ipaddr.parse(plain).toByteArray());
}

function checkedMailbox(text: string): string {
  const [, local, domain] = /^([!-?A-~]+)@([^@]+)$/.exec(text) ?? [];
  if (!local || !domain)
    throw invalidName(text, "is not an email address with an ASCII name before the @");
  return `${local}@${asciiHost(domain)}`;
}

function checkedUri(text: string): string {
  if (/^[a-z][a-z0-9+.-]*:[!-~]+$/i.test(text)) return text;
  if (!/\s/.test(text) && /\P{ASCII}/u.test(text) && URL.canParse(text)) return new URL(text).href;
  throw invalidName(text, "is not a URI like https://example.com/path");
}

const ENCODERS = {
  dns: (text: string) =>
    text.startsWith("*.") ? `*.${asciiHost(text.slice(2))}` : asciiHost(text),
  ip: addressBytes,
  email: checkedMailbox,
  uri: checkedUri,
  oid: (text: string) => Asn1.parse(der.oid(visible(text))).content,
  directory: (text: string) => parseName(text).der,
};

export type WritableNameType = keyof typeof ENCODERS;

/** Checks and encodes one name. */
export function generalName(type: WritableNameType, text: string): GeneralName {
  return nameFromContent(type, ENCODERS[type](text.trim()));
}

function addressRangeBytes(text: string): Buffer {
  const [address = "", prefix, ...rest] = text.split("/");
  const bytes = addressBytes(address);
  const length =
    prefix === undefined ? bytes.length * 8 : /^\d+$/.test(prefix) ? Number(prefix) : NaN;
  if (rest.length > 0 || !(length <= bytes.length * 8))
    throw invalidName(text, "is not a range like 10.0.0.0/8");
  const mask = bytes.map((_, at) => 0xff00 >> Math.min(8, Math.max(0, length - at * 8)));
  return Buffer.concat([bytes.map((byte, at) => byte & (mask[at] as number)), mask]);
}

/**
 * One subtree of a name constraint (RFC 5280 §4.2.1.10): a domain with everything under it, an
 * address range, `@domain` or a mailbox, or `uri:host`.
 */
export function parseSubtree(input: string): GeneralName {
  const [, prefix = "", text = ""] = /^(?:(dns|ip|email|uri):)?([^]*)$/i.exec(input.trim()) ?? [];
  const type = prefix.toLowerCase();
  if (type === "ip" || isIP(text.split("/")[0] as string))
    return nameFromContent("ip", addressRangeBytes(text));
  if (text.indexOf("@") > 0) return nameFromContent("email", checkedMailbox(text));
  const host = asciiHost(text.replace(/^(?:\*\.|@?\.|@)/, "")).toLowerCase();
  const dotted = /^@?\./.test(text) ? `.${host}` : host;
  if (type === "email" || text.startsWith("@")) return nameFromContent("email", dotted);
  // Java refuses a DNS constraint with a leading dot, and without it the subdomains are covered too.
  return type === "uri" ? nameFromContent("uri", dotted) : nameFromContent("dns", host);
}
