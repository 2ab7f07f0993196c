import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { normaliseHost } from "./target";

/** Rules are addresses, CIDR ranges, host names or `*.domain`, as `parseRules` returns them. */
export interface AddressPolicy {
  /** When not empty, nothing else may be reached. */
  readonly allow: readonly string[];
  readonly deny: readonly string[];
}

export const DEFAULT_POLICY: AddressPolicy = { allow: [], deny: [] };

type Ip = ipaddr.IPv4 | ipaddr.IPv6;
type Range = [Ip, number];

const METADATA = "a cloud metadata address";
const REFUSED_BY_DEFAULT = Object.entries({
  "169.254.0.0/16": "a link-local address, where clouds keep their metadata service",
  "fe80::/10": "a link-local address",
  "fd00:ec2::/32": METADATA, // AWS
  "fd20:ce::254/128": METADATA, // Google Cloud
  "168.63.129.16/32": METADATA, // Azure
  "100.100.100.200/32": METADATA, // Alibaba Cloud
  "192.0.0.192/32": METADATA, // Oracle Cloud
  // Connecting to either of these reaches this machine, even when a rule denies loopback.
  "0.0.0.0/8": "not the address of a server",
  "::/128": "not the address of a server",
  "224.0.0.0/3": "a multicast or reserved address",
  "ff00::/8": "a multicast address",
}).map(([cidr, what]) => ({ range: ipaddr.parseCIDR(cidr), what }));

const METADATA_NAMES = ["metadata.google.internal", "metadata.goog"];

/** IPv6 ranges that carry an IPv4 address, and its offset: compatible, NAT64 and 6to4. */
const IPV4_EMBEDDING_RANGES = Object.entries({
  "::/96": 12,
  "64:ff9b::/96": 12,
  "64:ff9b:1::/48": 12,
  "2002::/16": 2,
}).map(([cidr, offset]) => ({ range: ipaddr.parseCIDR(cidr), offset }));

function isInRange(address: Ip, [base, bits]: Range): boolean {
  return address.kind() === base.kind() && address.match(base, bits);
}

/** The address, and the IPv4 address that a gateway would turn it into. */
function addressAndEmbeddedIpv4(text: string): Ip[] {
  const address = ipaddr.process(text);
  if (address.range() === "loopback" || address.range() === "unspecified") return [address];
  const embedding = IPV4_EMBEDDING_RANGES.find(({ range }) => isInRange(address, range));
  if (!embedding) return [address];
  return [
    address,
    ipaddr.fromByteArray(address.toByteArray().slice(embedding.offset, embedding.offset + 4)),
  ];
}

function parseRange(rule: string): Range | undefined {
  const [base = "", bits, ...extra] = rule.split("/");
  if (!isIP(base) || extra.length > 0 || (bits !== undefined && !/^\d+$/.test(bits)))
    return undefined;
  const width = isIP(base) === 4 ? 32 : 128;
  const length = Number(bits ?? width);
  if (length > width) return undefined;
  const address = ipaddr.process(base);
  const mapped = width === 128 && address.kind() === "ipv4";
  if (!mapped) return [address, length];
  return length >= 96 ? [address, length - 96] : [ipaddr.parse(base), length];
}

function ruleMatches(rule: string, host: string, addresses: readonly Ip[]): boolean {
  const range = parseRange(rule);
  if (range) return addresses.some((address) => isInRange(address, range));
  return rule.startsWith("*.") ? host.endsWith(rule.slice(1)) : host === rule;
}

/** Reads a list typed with any separator. `#` starts a comment. */
export function parseRules(text: string): string[] {
  const words = text
    .replace(/#.*/g, "")
    .split(/[\s,;]+/)
    .filter(Boolean);
  const rules = words.map((word) => {
    if (parseRange(word)) return word.toLowerCase();
    const wildcard = /^\*?\./.exec(word)?.[0] ?? "";
    const name = normaliseHost(word.slice(wildcard.length));
    if (name && !isIP(name)) return wildcard ? `*.${name}` : name;
    throw new KeyloftError(
      "invalid-input",
      `"${visible(word.slice(0, 80))}" is not an address, a range like 10.0.0.0/8, or a name like *.example.com.`,
    );
  });
  return [...new Set(rules)];
}

/**
 * Why `host` may not be reached at `address`, or undefined if it may. Without an address, as when
 * a proxy resolves the name, only rules about names can match.
 */
export function whyAddressRefused(
  policy: AddressPolicy,
  host: string,
  address?: string,
): string | undefined {
  const addresses = address === undefined ? [] : addressAndEmbeddedIpv4(address);
  const denied = policy.deny.find((rule) => ruleMatches(rule, host, addresses));
  if (denied) return `it is on the deny list (${denied})`;
  if (METADATA_NAMES.includes(host) && !policy.allow.includes(host)) return `it is ${METADATA}`;

  for (const { range, what } of REFUSED_BY_DEFAULT) {
    if (!addresses.some((candidate) => isInRange(candidate, range))) continue;
    // Only an address rule inside the range allows it. A broad rule such as 0.0.0.0/0 does not,
    // and neither does a name, since its owner could point it at the range.
    const opened = policy.allow.some((rule) => {
      const allowed = parseRange(rule);
      return (
        allowed &&
        allowed[1] >= range[1] &&
        isInRange(allowed[0], range) &&
        ruleMatches(rule, host, addresses)
      );
    });
    if (!opened) return `it is ${what}`;
  }
  if (policy.allow.length > 0 && !policy.allow.some((rule) => ruleMatches(rule, host, addresses))) {
    return "it is not on the allow list";
  }
  return undefined;
}

/** By its name or literal address, which may be in brackets. Nothing is looked up. */
export function isLoopback(host: string): boolean {
  const bare = host.replace(/^\[|\]$/g, "");
  return (
    bare === "localhost" || (ipaddr.isValid(bare) && ipaddr.process(bare).range() === "loopback")
  );
}
