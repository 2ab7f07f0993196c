import { isIP } from "node:net";
import type { GeneralName } from "../extensions/general-name";
import {
  generalName,
  parseSubtree,
  type WritableNameType,
} from "../extensions/general-name-parser";

/** Splits a list however it was pasted: lines, commas, a JSON array, YAML, or OpenSSL's output. */
function listItems(text: string): string[] {
  return text
    .replace(/[\u200b\ufeff]/g, "")
    .replace(
      /\b(DNS|IP|email|URI)(?: ?Address|Name|\.\d+)? {0,8}[:=] {0,8}(?!\d{1,5}(?:\s|,|$))/gi,
      (label, type: string, at: number, all: string) =>
        /[\w./@-]/.test(all[at - 1] ?? "") ? label : `${type}=`,
    )
    .split(/[\s,;|"'`“”‘’<>，、]+/)
    .map((item) => (/^\[[^\]]*:/.test(item) ? item : item.replace(/^\[|(?<!:.{0,45})\]$/g, "")))
    .filter((item) => !["", "-", "*", "•"].includes(item));
}

function hostIn(item: string): string {
  const authority = item
    .replace(/^(?:[a-z][a-z0-9+.-]*:){1,2}\/\//i, "")
    .split(/[/?#]/)[0] as string;
  const host = authority.slice(authority.lastIndexOf("@") + 1);
  if (isIP(host)) return host;
  return /^\[(.*)\](?::\d+)?$/.exec(host)?.[1] ?? host.replace(/:\d+$/, "");
}

function parseItem(item: string): GeneralName {
  const [, label, value = ""] = /^(dns|ip|email|uri)=(.*)$/i.exec(item) ?? [];
  const type = label?.toLowerCase() as WritableNameType | undefined;
  if (type) return generalName(type, type === "dns" ? value.toLowerCase() : value);
  if (/^(?:spiffe|urn):/i.test(item) && !/:\d+$/.test(item)) return generalName("uri", item);
  if (item.includes("@") && !item.includes("://"))
    return generalName("email", item.replace(/^mailto:/i, ""));
  // A range must not shrink to its first address as a URL shrinks to its host.
  const host = /^[\d.:a-f]+\/\d+$/i.test(item) ? item : hostIn(item);
  return generalName(isIP(host.split("/")[0] as string) ? "ip" : "dns", host.toLowerCase() || item);
}

function distinctNames(names: readonly GeneralName[]): GeneralName[] {
  return [...new Map(names.map((name) => [name.der.toString("latin1"), name])).values()];
}

/** Alternative names from host names, wildcards, addresses, URLs and email addresses. */
export function parseHostNames(text: string): GeneralName[] {
  return distinctNames(listItems(text).map(parseItem));
}

/** Domains and address ranges, for name constraints and a profile's allowed names. */
export function parseSubtrees(text: string): GeneralName[] {
  return distinctNames(listItems(text).map((item) => parseSubtree(item.replace("=", ":"))));
}
