/** The hosts, addresses and mailboxes that a subject names, however they are spelt. */
import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import type { GeneralName } from "../extensions/general-name";
import { generalName } from "../extensions/general-name-parser";
import { nameToCompare } from "../lint/rule";
import { type Name, NAME_ATTRIBUTES, nameValues } from "../x509/name";

/**
 * Attributes that can hold a host name. In the others a dot means nothing, as in `O=Example.com`,
 * `L=St.Gallen` or `UID=alice.smith`.
 */
const HOST_ATTRIBUTES: readonly string[] = [
  NAME_ATTRIBUTES.CN.oid,
  "1.2.840.113549.1.9.2", // unstructuredName, where network devices put their host name
  "1.2.840.113549.1.9.8", // unstructuredAddress
];

/** Undoes what IDNA ignores or maps: full-width letters, ideographic full stops, invisible characters. */
function plainText(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/\p{Default_Ignorable_Code_Point}/gu, "")
    .replaceAll("\u3002", ".")
    .trim();
}

function asciiDomain(text: string): string {
  return /\P{ASCII}/u.test(text) ? domainToASCII(text) || text : text;
}

/** Whether it has a dot and ends like a top-level domain, which "J.R." and "v1.2" do not. */
function isDottedHost(word: string): boolean {
  return /^[^.].*\.\p{L}[^.]+\.?$/u.test(word);
}

function addressesIn(text: string): GeneralName[] {
  const ipv6 = text.split(/[^\da-f:.]+/i).filter((word) => isIP(word) === 6 && /\w/.test(word));
  const ipv4 = text
    .split(/[^\w.]+/)
    .map((word) => word.replace(/\.$/, ""))
    .filter((word) => isIP(word));
  return [...ipv6, ...ipv4].map((address) => generalName("ip", address));
}

/** `a@b.test@c.test` gives a mailbox at each domain, since clients differ on which one counts. */
function mailboxesIn(word: string): GeneralName[] {
  const [localPart, ...domains] = word.split("@");
  return domains
    .filter(Boolean)
    .map((domain) => nameToCompare("email", `${localPart}@${asciiDomain(domain)}`));
}

function hostsIn(word: string): GeneralName[] {
  return word
    .split(/[^\p{L}\p{M}\p{N}_*.-]+/u)
    .filter(isDottedHost)
    .map((host) => nameToCompare("dns", asciiDomain(host)));
}

/**
 * Every name in a common name or the like. For a server, any single word is a host name: clients
 * match `CN=Vault` against `vault`.
 */
function namesInIdentifier(text: string, isServer: boolean): GeneralName[] {
  if (isIP(text) && !text.includes("%")) return [generalName("ip", text)];
  const words = text.split(/[\s<>(),;:"]+/);
  const names = [
    ...addressesIn(text),
    ...words.flatMap((word) => (word.includes("@") ? mailboxesIn(word) : hostsIn(word))),
  ];
  const isOneWordHost = isServer && names.length === 0 && /^\S+$/.test(text);
  return isOneWordHost ? [nameToCompare("dns", asciiDomain(text))] : names;
}

/** The names in the common name, which clients fall back on. */
export function namesInCommonName(subject: Name, isServer: boolean): GeneralName[] {
  return nameValues(subject, "CN").flatMap((text) => namesInIdentifier(plainText(text), isServer));
}

export interface NamesInSubject {
  /** Names that a client could take for the holder's own. */
  readonly identities: readonly GeneralName[];
  /** Domains that the holder is said to belong to, as in `DC=example, DC=com`. */
  readonly domains: readonly GeneralName[];
}

export function namesInSubject(subject: Name, isServer: boolean): NamesInSubject {
  const identities: GeneralName[][] = [];
  for (const { oid, text: raw = "" } of subject.rdns.flat()) {
    const text = plainText(raw);
    if (oid === NAME_ATTRIBUTES.EMAILADDRESS.oid) {
      identities.push([nameToCompare("email", raw)], mailboxesIn(text));
    } else if (HOST_ATTRIBUTES.includes(oid)) {
      identities.push(namesInIdentifier(text, isServer && oid === NAME_ATTRIBUTES.CN.oid));
    } else {
      const names = namesInIdentifier(text, false);
      identities.push(names.filter(({ type }) => type === "email" || isIP(text)));
    }
  }
  const components = nameValues(subject, "DC");
  const domains =
    components.length > 0 ? [nameToCompare("dns", components.reverse().join("."))] : [];
  return { identities: identities.flat(), domains };
}
