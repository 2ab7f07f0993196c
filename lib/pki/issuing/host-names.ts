import { isIP } from "node:net";
import type { GeneralName } from "../extensions/general-name";
import {
  generalName,
  parseSubtree,
  type WritableNameType,
} from "../extensions/general-name-parser";

/** `DNS:`, `IP Address:`, `DNSName:`, `DNS.1 =` and the like, but not a host called `dns` with a port. */
const TYPE_LABEL =
  /(?<![\w./@-])(DNS|IP|email|URI)(?: ?Address|Name|\.\d+)? {0,8}[:=] {0,8}(?!\d{1,5}(?:\s|,|$))/gi;

/** A URI that goes on through `,DC=example` or `;transport=tls`, or else a run without separators. */
const LIST_ITEM =
  /(?:uri=|spiffe:|urn:)(?:[^\s,;|"'`“”‘’<>，、]|[,;](?!(?:dns|ip|email|uri)=)(?=[\w.-]{1,64}[=?]))+|[^\s,;|"'`“”‘’<>，、]+/gi;

const BULLETS = ["", "-", "*", "•"];

/** Removes the brackets of a JSON or YAML list, but not those around an IPv6 address. */
function withoutListBrackets(item: string): string {
  return /^\[[^\]]*:/.test(item) ? item : item.replace(/^\[|(?<!:.{0,45})\]$/g, "");
}

/**
 * Splits a list however it was pasted: lines, commas, a JSON array, YAML, or OpenSSL's output.
 * Each label becomes `type=`.
 */
function splitPastedList(text: string): string[] {
  const relabelled = text.replace(/[\u200b\ufeff]/g, "").replace(TYPE_LABEL, "$1=");
  return (relabelled.match(LIST_ITEM) ?? [])
    .map(withoutListBrackets)
    .filter((item) => !BULLETS.includes(item));
}

/** A URI that is a member of a real list is taken whole, whatever commas it holds. */
function splitListMember(member: string): string[] {
  const [, uri] =
    /^(?:uri[:=] *|(?=spiffe:|urn:))([a-z][a-z0-9+.-]*:\S+)$/i.exec(member.trim()) ?? [];
  const hasSecondName = /[,;](?:dns|ip|email|uri|spiffe):/i.test(member);
  return uri && !hasSecondName && !/^urn:\d+$/i.test(uri)
    ? [`uri=${uri}`]
    : splitPastedList(member);
}

function hostOfUrl(item: string): string {
  const authority = item
    .replace(/^(?:[a-z][a-z0-9+.-]*:){1,2}\/\//i, "")
    .split(/[/?#]/)[0] as string;
  const host = authority.slice(authority.lastIndexOf("@") + 1);
  if (isIP(host)) return host;
  return /^\[(.*)\](?::\d+)?$/.exec(host)?.[1] ?? host.replace(/:\d+$/, "");
}

function parseAlternativeName(item: string): GeneralName {
  const [, label, value = ""] = /^(dns|ip|email|uri)=(.*)$/i.exec(item) ?? [];
  const type = label?.toLowerCase() as WritableNameType | undefined;
  if (type) return generalName(type, type === "dns" ? value.toLowerCase() : value);
  if (/^(?:spiffe|urn):/i.test(item) && !/:\d+$/.test(item)) return generalName("uri", item);
  if (item.includes("@") && !item.includes("://"))
    return generalName("email", item.replace(/^mailto:/i, ""));
  // A range must not shrink to its first address as a URL shrinks to its host.
  const host = /^[\d.:a-f]+\/\d+$/i.test(item) ? item : hostOfUrl(item);
  return generalName(isIP(host.split("/")[0] as string) ? "ip" : "dns", host.toLowerCase() || item);
}

export function distinctNames(names: readonly GeneralName[]): GeneralName[] {
  return [...new Map(names.map((name) => [name.der.toString("latin1"), name])).values()];
}

/** Alternative names from host names, wildcards, addresses, URLs and email addresses. */
export function parseHostNames(list: string | readonly string[]): GeneralName[] {
  const items = typeof list === "string" ? splitPastedList(list) : list.flatMap(splitListMember);
  return distinctNames(items.map(parseAlternativeName));
}

/** Domains and address ranges, for name constraints and a profile's allowed names. */
export function parseSubtrees(text: string): GeneralName[] {
  return distinctNames(splitPastedList(text).map((item) => parseSubtree(item.replace("=", ":"))));
}

/** As `parseSubtrees`, but `*.example.com` and `.example.com` leave out `example.com` itself. */
export function parseGrantedNames(text: string): GeneralName[] {
  const subtrees = splitPastedList(text).map((item) => {
    const subtree = parseSubtree(item.replace("=", ":"));
    const onlyBelow = subtree.type === "dns" && /^(?:dns=)?\*?\./i.test(item);
    return onlyBelow ? { ...subtree, value: `.${subtree.value}` } : subtree;
  });
  return [...new Map(subtrees.map((subtree) => [formatSubtree(subtree), subtree])).values()];
}

/** A subtree as it is typed. */
export function formatSubtree({ type, value }: GeneralName): string {
  if (type === "uri") return `uri:${value}`;
  if (type === "email" && !value.includes("@")) return `@${value}`;
  return type === "dns" && value.startsWith(".") ? `*${value}` : value;
}

/** An LDAP URL holds commas, so in text a new URL starts only at a line or at the next `scheme://`. */
function splitUrls(text: string): string[] {
  return text
    .split(/[\r\n]|[\s,;](?=[a-z][a-z0-9+.-]{0,20}:\/\/)/i)
    .map((url) => url.replace(/^[\s,;]+|(?<![\s,;])[\s,;]+$/g, ""));
}

/** Addresses to fetch from, such as those of a CRL. A member of a real list may hold any punctuation. */
export function parseUrls(list: string | readonly string[]): GeneralName[] {
  const urls =
    typeof list === "string"
      ? splitUrls(list)
      : list.flatMap((member) => (/\s/.test(member) ? splitUrls(member) : member));
  // Windows shows the spaces of an LDAP URL as they are, and RFC 4516 §2.1 wants them encoded.
  const encodeSpaces = (url: string): string =>
    /^ldaps?:/i.test(url) ? url.replaceAll(" ", "%20") : url;
  return distinctNames(urls.filter(Boolean).map((url) => generalName("uri", encodeSpaces(url))));
}
