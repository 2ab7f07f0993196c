/** keytool's `-ext name{:critical}{=value}`, as its manual gives it under "Supported Named Extensions". */
import { isOid } from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { visible } from "../base/visible-text";
import type { Extension } from "../x509/certificate";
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

function invalidOption(message: string): KeyloftError {
  return new KeyloftError("invalid-input", visible(message));
}

/** The one word that `text` abbreviates, by its first letters or in camel-case style. */
function expandAbbreviation<Word extends string>(
  text: string,
  words: readonly Word[],
  what: string,
): Word {
  const wanted = text.trim();
  const abbreviated = (fold: (part: string) => string): Word[] =>
    words.filter(
      (word) =>
        fold(word).startsWith(fold(wanted)) ||
        fold(word.replace(/(?!^)[^A-Z]/g, "")) === fold(wanted),
    );
  // A match in the same letter case wins: "kE" is keyEncipherment, while "ke" is ambiguous.
  const exact = abbreviated((part) => part);
  const [match, ...others] =
    wanted === "" ? [] : exact.length > 0 ? exact : abbreviated((part) => part.toLowerCase());
  if (match === undefined)
    throw invalidOption(`"${text}" is not ${what}. Use one of: ${words.join(", ")}.`);
  if (others.length > 0)
    throw invalidOption(`"${text}" is ambiguous: it could be ${[match, ...others].join(" or ")}.`);
  return match;
}

function splitAtFirst(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text.trim(), undefined] : [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

function commaSeparated(value: string | undefined, example: string): string[] {
  const list = (value ?? "")
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
  if (list.length === 0) throw invalidOption(`This extension needs a value, as in ${example}.`);
  return list;
}

/** Like `commaSeparated`, but a URI keeps a comma that `DC=` or the like follows, as in an LDAP URL. */
function locationItems(value: string | undefined, example: string): string[] {
  const locations: string[] = [];
  for (const item of commaSeparated(value, example)) {
    const continuesUri =
      /^[\w.-]+=/.test(item) && /^(?:[^:]*:)? *u(?:ri?)? *:/i.test(locations.at(-1) ?? "");
    locations.push(continuesUri ? `${locations.pop()},${item}` : item);
  }
  return locations;
}

function parsePathLength(text: string | undefined): number | undefined {
  if (!/^[+-]?\d{1,9}$/.test(text ?? ""))
    throw invalidOption(`The path length "${text ?? ""}" is not a whole number.`);
  return Number(text) < 0 ? undefined : Number(text);
}

function parseBasicConstraints(value: string | undefined): Buffer {
  if (value === undefined) return encodeBasicConstraints(true);
  if (/^[+-]?\d+$/.test(value)) return encodeBasicConstraints(true, parsePathLength(value));
  let [ca, length]: [boolean, number | undefined] = [false, undefined];
  for (const item of commaSeparated(value, "BC=ca:true,pathlen:0")) {
    const [key, setting] = splitAtFirst(item.toLowerCase(), ":");
    if (key === "pathlen") length = parsePathLength(setting);
    else if (key === "ca" && (setting === "true" || setting === "false")) ca = setting === "true";
    else
      throw invalidOption(
        `"${item}" is not a basic constraint. Write ca:true, ca:false or pathlen:0.`,
      );
  }
  return encodeBasicConstraints(ca, length);
}

function parseKeyUsage(value: string | undefined): Buffer {
  const usages = commaSeparated(value, "KU=digitalSignature").map((item) =>
    expandAbbreviation(item, [...KEY_USAGE_NAMES, "contentCommitment"] as const, "a key usage"),
  );
  return encodeKeyUsage(
    usages.map((usage) => (usage === "contentCommitment" ? "nonRepudiation" : usage)),
  );
}

function parsePurposes(value: string | undefined): Buffer {
  const names = Object.keys(PURPOSES) as Purpose[];
  return encodePurposes(
    commaSeparated(value, "EKU=serverAuth").map((item) =>
      isOid(item)
        ? item
        : PURPOSES[expandAbbreviation(item, names, "an extended key usage or OID")].oid,
    ),
  );
}

function parseTypedName(item: string): GeneralName {
  const [type, value] = splitAtFirst(item, ":");
  if (value === undefined)
    throw invalidOption(
      `"${item}" has no type. Write it like dns:example.com, and a comma inside a URI as %2C.`,
    );
  const word = expandAbbreviation(type, ["EMAIL", "URI", "DNS", "IP", "OID"], "a type of name");
  return generalName(word.toLowerCase() as WritableNameType, value);
}

function parseAlternativeNames(value: string | undefined): Buffer {
  return encodeGeneralNames(locationItems(value, "SAN=dns:example.com").map(parseTypedName));
}

function infoAccessParser(
  ...methods: (keyof typeof ACCESS_METHODS)[]
): (value: string | undefined) => Buffer {
  const example = `${methods[0]}:uri:http://example.com`;
  return (value) =>
    encodeInfoAccess(
      locationItems(value, example).map((item) => {
        const [method, place] = splitAtFirst(item, ":");
        if (place === undefined)
          throw invalidOption(`"${item}" has no location. Write it like ${example}.`);
        const oid = isOid(method)
          ? method
          : ACCESS_METHODS[expandAbbreviation(method, methods, "an access method or OID")].oid;
        return { method: oid, location: parseTypedName(place) };
      }),
    );
}

function parseHex(value: string | undefined): Buffer {
  const hex = (value ?? "").replace(/[^0-9a-f]/gi, "");
  if (hex.length % 2 === 1) throw invalidOption(`"${value}" has an odd number of hex digits.`);
  return Buffer.from(hex, "hex");
}

const NAMED_EXTENSIONS = {
  BasicConstraints: ["basicConstraints", parseBasicConstraints],
  KeyUsage: ["keyUsage", parseKeyUsage],
  ExtendedKeyUsage: ["extendedKeyUsage", parsePurposes],
  SubjectAlternativeName: ["subjectAltName", parseAlternativeNames],
  IssuerAlternativeName: ["issuerAltName", parseAlternativeNames],
  SubjectInfoAccess: ["subjectInfoAccess", infoAccessParser("caRepository", "timeStamping")],
  AuthorityInfoAccess: ["authorityInfoAccess", infoAccessParser("ocsp", "caIssuers")],
  // keytool takes this one too, though its manual does not say so.
  CRLDistributionPoints: [
    "crlDistributionPoints",
    (value) =>
      encodeDistributionPoint(
        locationItems(value, "CRL=uri:http://example.com/ca.crl").map(parseTypedName),
      ),
  ],
} satisfies Record<string, [ExtensionName, (value: string | undefined) => Buffer]>;

/** RFC 5280 §4.2.2. */
const NEVER_CRITICAL: readonly string[] = [
  EXTENSIONS.authorityInfoAccess.oid,
  EXTENSIONS.subjectInfoAccess.oid,
];

function extensionNamed(name: string): {
  oid: string;
  encode: (value: string | undefined) => Buffer;
} {
  if (isOid(name)) return { oid: name, encode: parseHex };
  const words = Object.keys(NAMED_EXTENSIONS) as (keyof typeof NAMED_EXTENSIONS)[];
  const [known, encode] =
    NAMED_EXTENSIONS[expandAbbreviation(name, words, "an extension's name or OID")];
  return { oid: EXTENSIONS[known].oid, encode };
}

function isCritical(modifier: string): boolean {
  return expandAbbreviation(modifier, ["critical", "non-critical"], "a modifier") === "critical";
}

function parseOption(option: string): Extension {
  const [head, value] = splitAtFirst(option, "=");
  const [name, modifier] = splitAtFirst(head, ":");
  const { oid, encode } = extensionNamed(name);
  const critical = modifier !== undefined && isCritical(modifier);
  if (critical && NEVER_CRITICAL.includes(oid) && !isOid(name)) {
    throw invalidOption(`${name} cannot be marked critical.`);
  }
  return { oid, critical, value: encode(value) };
}

function honouredExtensions(
  value: string | undefined,
  requested: readonly Extension[],
): Extension[] {
  const list = commaSeparated(value, "honored=all").map((item) => item.replace(/^all$/i, "all"));
  const honoured = new Map(list.includes("all") ? requested.map((one) => [one.oid, one]) : []);
  for (const item of list.filter((word) => word !== "all")) {
    const [name, modifier] = splitAtFirst(item.replace(/^-/, ""), ":");
    const { oid } = extensionNamed(name);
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
  const isHonored = (option: string): boolean =>
    splitAtFirst(option, "=")[0].toLowerCase() === "honored";
  const honored = options.find(isHonored);
  return mergeExtensions([
    ...(honored === undefined ? [] : honouredExtensions(splitAtFirst(honored, "=")[1], requested)),
    ...options.filter((option) => !isHonored(option)).map(parseOption),
  ]);
}
