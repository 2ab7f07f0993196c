/** keytool's `-ext name{:critical}{=value}`, as its manual gives it under "Supported Named Extensions". */
import { isOid } from "../asn1/writer";
import type { Extension } from "../certificate";
import { KeyloftError } from "../error";
import { visible } from "../visible-text";
import {
  encodeBasicConstraints,
  encodeDistributionPoint,
  encodeGeneralNames,
  encodeInfoAccess,
  encodeKeyUsage,
  encodePurposes,
  mergeExtensions,
} from "./build";
import type { GeneralName } from "./general-name";
import { generalName, type WritableNameType } from "./general-name-parser";
import {
  ACCESS_METHODS,
  type ExtensionName,
  EXTENSIONS,
  KEY_USAGE_NAMES,
  type Purpose,
  PURPOSES,
} from "./identifiers";

function invalid(message: string): KeyloftError {
  return new KeyloftError("invalid-input", visible(message));
}

/** The one word that `text` abbreviates, by its first letters or in camel-case style. */
function expand<Word extends string>(text: string, words: readonly Word[], what: string): Word {
  const wanted = text.trim();
  const abbreviated = (fold: (part: string) => string): Word[] =>
    words.filter(
      (word) =>
        fold(word).startsWith(fold(wanted)) ||
        fold(word.replace(/(?!^)[^A-Z]/g, "")) === fold(wanted),
    );
  // Letter case decides first, so that kE is keyEncipherment although ke begins three words.
  const exact = abbreviated((part) => part);
  const [match, ...others] =
    wanted === "" ? [] : exact.length > 0 ? exact : abbreviated((part) => part.toLowerCase());
  if (match === undefined)
    throw invalid(`"${text}" is not ${what}. Use one of: ${words.join(", ")}.`);
  if (others.length > 0)
    throw invalid(`"${text}" is ambiguous: it could be ${[match, ...others].join(" or ")}.`);
  return match;
}

function cut(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text.trim(), undefined] : [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

function items(value: string | undefined, example: string): string[] {
  const list = (value ?? "")
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
  if (list.length === 0) throw invalid(`This extension needs a value, as in ${example}.`);
  return list;
}

/** Like `items`, but a URI keeps a comma that `DC=` or the like follows, as in an LDAP URL. */
function locationItems(value: string | undefined, example: string): string[] {
  const locations: string[] = [];
  for (const item of items(value, example)) {
    const continuesUri =
      /^[\w.-]+=/.test(item) && /^(?:[^:]*:)? *u(?:ri?)? *:/i.test(locations.at(-1) ?? "");
    locations.push(continuesUri ? `${locations.pop()},${item}` : item);
  }
  return locations;
}

function pathLength(text: string | undefined): number | undefined {
  if (!/^[+-]?\d{1,9}$/.test(text ?? ""))
    throw invalid(`The path length "${text ?? ""}" is not a whole number.`);
  return Number(text) < 0 ? undefined : Number(text);
}

function basicConstraints(value: string | undefined): Buffer {
  if (value === undefined) return encodeBasicConstraints(true);
  if (/^[+-]?\d+$/.test(value)) return encodeBasicConstraints(true, pathLength(value));
  let [ca, length]: [boolean, number | undefined] = [false, undefined];
  for (const item of items(value, "BC=ca:true,pathlen:0")) {
    const [key, setting] = cut(item.toLowerCase(), ":");
    if (key === "pathlen") length = pathLength(setting);
    else if (key === "ca" && (setting === "true" || setting === "false")) ca = setting === "true";
    else
      throw invalid(`"${item}" is not a basic constraint. Write ca:true, ca:false or pathlen:0.`);
  }
  return encodeBasicConstraints(ca, length);
}

function keyUsage(value: string | undefined): Buffer {
  const usages = items(value, "KU=digitalSignature").map((item) =>
    expand(item, [...KEY_USAGE_NAMES, "contentCommitment"] as const, "a key usage"),
  );
  return encodeKeyUsage(
    usages.map((usage) => (usage === "contentCommitment" ? "nonRepudiation" : usage)),
  );
}

function purposes(value: string | undefined): Buffer {
  const names = Object.keys(PURPOSES) as Purpose[];
  return encodePurposes(
    items(value, "EKU=serverAuth").map((item) =>
      isOid(item) ? item : PURPOSES[expand(item, names, "an extended key usage or OID")].oid,
    ),
  );
}

function location(item: string): GeneralName {
  const [type, value] = cut(item, ":");
  if (value === undefined)
    throw invalid(
      `"${item}" has no type. Write it like dns:example.com, and a comma inside a URI as %2C.`,
    );
  const word = expand(type, ["EMAIL", "URI", "DNS", "IP", "OID"], "a type of name");
  return generalName(word.toLowerCase() as WritableNameType, value);
}

function alternativeNames(value: string | undefined): Buffer {
  return encodeGeneralNames(locationItems(value, "SAN=dns:example.com").map(location));
}

function infoAccess(
  ...methods: (keyof typeof ACCESS_METHODS)[]
): (value: string | undefined) => Buffer {
  const example = `${methods[0]}:uri:http://example.com`;
  return (value) =>
    encodeInfoAccess(
      locationItems(value, example).map((item) => {
        const [method, place] = cut(item, ":");
        if (place === undefined)
          throw invalid(`"${item}" has no location. Write it like ${example}.`);
        const oid = isOid(method)
          ? method
          : ACCESS_METHODS[expand(method, methods, "an access method or OID")].oid;
        return { method: oid, location: location(place) };
      }),
    );
}

function hexDump(value: string | undefined): Buffer {
  const hex = (value ?? "").replace(/[^0-9a-f]/gi, "");
  if (hex.length % 2 === 1) throw invalid(`"${value}" has an odd number of hex digits.`);
  return Buffer.from(hex, "hex");
}

const NAMED = {
  BasicConstraints: ["basicConstraints", basicConstraints],
  KeyUsage: ["keyUsage", keyUsage],
  ExtendedKeyUsage: ["extendedKeyUsage", purposes],
  SubjectAlternativeName: ["subjectAltName", alternativeNames],
  IssuerAlternativeName: ["issuerAltName", alternativeNames],
  SubjectInfoAccess: ["subjectInfoAccess", infoAccess("caRepository", "timeStamping")],
  AuthorityInfoAccess: ["authorityInfoAccess", infoAccess("ocsp", "caIssuers")],
  // keytool takes this one too, though its manual does not say so.
  CRLDistributionPoints: [
    "crlDistributionPoints",
    (value) =>
      encodeDistributionPoint(
        locationItems(value, "CRL=uri:http://example.com/ca.crl").map(location),
      ),
  ],
} satisfies Record<string, [ExtensionName, (value: string | undefined) => Buffer]>;

/** RFC 5280 §4.2.2. */
const NEVER_CRITICAL: readonly string[] = [
  EXTENSIONS.authorityInfoAccess.oid,
  EXTENSIONS.subjectInfoAccess.oid,
];

function resolve(name: string): { oid: string; encode: (value: string | undefined) => Buffer } {
  if (isOid(name)) return { oid: name, encode: hexDump };
  const words = Object.keys(NAMED) as (keyof typeof NAMED)[];
  const [known, encode] = NAMED[expand(name, words, "an extension's name or OID")];
  return { oid: EXTENSIONS[known].oid, encode };
}

function isCritical(modifier: string): boolean {
  return expand(modifier, ["critical", "non-critical"], "a modifier") === "critical";
}

function parseOption(option: string): Extension {
  const [head, value] = cut(option, "=");
  const [name, modifier] = cut(head, ":");
  const { oid, encode } = resolve(name);
  const critical = modifier !== undefined && isCritical(modifier);
  if (critical && NEVER_CRITICAL.includes(oid) && !isOid(name)) {
    throw invalid(`${name} cannot be marked critical.`);
  }
  return { oid, critical, value: encode(value) };
}

function honour(value: string | undefined, requested: readonly Extension[]): Extension[] {
  const list = items(value, "honored=all").map((item) => item.replace(/^all$/i, "all"));
  const honoured = new Map(list.includes("all") ? requested.map((one) => [one.oid, one]) : []);
  for (const item of list.filter((word) => word !== "all")) {
    const [name, modifier] = cut(item.replace(/^-/, ""), ":");
    const { oid } = resolve(name);
    const asked = requested.find((one) => one.oid === oid);
    if (item.startsWith("-")) honoured.delete(oid);
    else if (asked)
      honoured.set(
        oid,
        modifier === undefined ? asked : { ...asked, critical: isCritical(modifier) },
      );
  }
  return [...honoured.values()];
}

/** The extensions that a list of `-ext` values gives. `honored` picks from `requested`. */
export function parseExtensionOptions(
  options: readonly string[],
  requested: readonly Extension[] = [],
): Extension[] {
  const isHonored = (option: string): boolean => cut(option, "=")[0].toLowerCase() === "honored";
  const honored = options.find(isHonored);
  return mergeExtensions([
    ...(honored === undefined ? [] : honour(cut(honored, "=")[1], requested)),
    ...options.filter((option) => !isHonored(option)).map(parseOption),
  ]);
}
