import { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { isKeyloftError, KeyloftError } from "../base/error";
import { visible } from "../base/visible-text";
import { type Name, NAME_ATTRIBUTES, type NameKeyword, readName } from "./name";

/** keytool's other spellings, then OpenSSL's and Windows's. */
const SYNONYMS = new Map<string, NameKeyword>([
  ["S", "ST"],
  ["EMAIL", "EMAILADDRESS"],
  ["DNQUALIFIER", "DNQ"],
  ["E", "EMAILADDRESS"],
  ["SN", "SURNAME"],
  ["GN", "GIVENNAME"],
  ["TITLE", "T"],
]);

const ASCII_ONLY: readonly string[] = [NAME_ATTRIBUTES.EMAILADDRESS.oid, NAME_ATTRIBUTES.DC.oid];

function invalidName(problem: string): KeyloftError {
  return new KeyloftError("invalid-input", visible(problem));
}

function attributeOid(keyword: string): string {
  const upper = keyword.toUpperCase();
  const known = SYNONYMS.get(upper) ?? upper;
  if (Object.hasOwn(NAME_ATTRIBUTES, known)) return NAME_ATTRIBUTES[known as NameKeyword].oid;
  const oid = upper.replace(/^OID\./, "");
  if (der.isOid(oid)) return oid;
  throw invalidName(
    `"${keyword}" is not a part of a name. Use CN, OU, O, L, ST, C or an OID, and write a comma inside a value as \\,`,
  );
}

/** The string types that keytool chooses, so that the same text gives the same bytes. */
function encodeText(oid: string, text: string): Buffer {
  if (ASCII_ONLY.includes(oid)) {
    if (/\P{ASCII}/u.test(text))
      throw invalidName(`"${text}" must be plain ASCII in this part of a name.`);
    return der.tagged(Tag.ia5String, [Buffer.from(text)]);
  }
  const printable = /^[A-Za-z0-9 '()+,\-./:=?]*$/.test(text);
  return der.tagged(printable ? Tag.printableString : Tag.utf8String, [Buffer.from(text)]);
}

/** RFC 4514 §2.4: a backslash comes before a special character, or before each byte in hex. */
function resolveEscapes(text: string): string {
  return text.replace(/((?:\\[0-9a-f]{2})+)|\\([^])/gi, (_, pairs?: string, character?: string) => {
    if (character !== undefined) return character;
    const bytes = Buffer.from((pairs as string).replaceAll("\\", ""), "hex");
    if (Buffer.from(bytes.toString()).equals(bytes)) return bytes.toString();
    throw invalidName(`${pairs} is not UTF-8. Write a backslash in a name as \\\\.`);
  });
}

/** RFC 4514 §2.4: `#` and the hex of an encoded value. */
function parseHexValue(text: string): Buffer {
  try {
    if (/^#[0-9a-f]+$/i.test(text) && text.length % 2 === 1) {
      return Asn1.parse(Buffer.from(text.slice(1), "hex")).bytes;
    }
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
  }
  throw invalidName(`"${text}" is not an encoded value. To start a value with #, write \\#.`);
}

function encodeAttribute(text: string): Buffer {
  const equals = text.indexOf("=");
  if (equals < 0) {
    const found = text.trim() ? `"${text.trim()}" has no "="` : "One part of the name is empty";
    throw invalidName(
      `${found}. Write a name like CN=example.com, O=Example, and a comma or plus inside a value as \\, or \\+`,
    );
  }
  const oid = attributeOid(text.slice(0, equals).trim());
  const padded = text.slice(equals + 1).trimStart();
  let value = padded.trimEnd();
  // A trailing space stays if it is escaped, that is, after an odd number of backslashes.
  let backslashes = 0;
  while (value.at(-1 - backslashes) === "\\") backslashes++;
  if (backslashes % 2 === 1) value = padded.slice(0, value.length + 1);

  if (value.startsWith("#")) return der.sequence(der.oid(oid), parseHexValue(value));
  if (value.startsWith('"')) {
    if (!value.endsWith('"'))
      throw invalidName(`There is text after the closing quote in ${value}.`);
    value = value.slice(1, -1);
  }
  return der.sequence(der.oid(oid), encodeText(oid, resolveEscapes(value)));
}

/** Splits into RDNs and their attributes, at separators that are neither quoted nor escaped. */
function splitIntoRdns(text: string, separators: string): string[][] {
  const rdns: string[][] = [];
  let rdn: string[] = [];
  let start = 0;
  let quoted = false;
  for (let at = 0; at <= text.length; at++) {
    const character = text[at];
    if (character === "\\") {
      if (++at === text.length) throw invalidName("The name ends with a lone backslash.");
    } else if (character === '"') {
      quoted = !quoted;
    } else if (character === undefined || (!quoted && `${separators}+`.includes(character))) {
      rdn.push(text.slice(start, at));
      start = at + 1;
      if (character === "+") continue;
      rdns.push(rdn);
      rdn = [];
    }
  }
  if (quoted)
    throw invalidName('A quote in the name is never closed. Write a quote inside a value as \\".');
  return rdns;
}

/** Reads keytool's `-dname` form (RFC 1779 and RFC 4514), or OpenSSL's `/C=US/CN=example`. */
export function parseName(input: string): Name {
  const text = input.trimStart();
  if (text === "") return readName(der.sequence());
  const rdns = text.startsWith("/")
    ? splitIntoRdns(text.slice(1), "/")
    : splitIntoRdns(text, ",;").reverse();
  return readName(der.sequenceOf(rdns.map((rdn) => der.setOf(rdn.map(encodeAttribute)))));
}

/** A form's fields, in the order in which a name encodes them. */
const FIELD_KEYWORDS = {
  country: "C",
  state: "ST",
  locality: "L",
  organisation: "O",
  organisationalUnit: "OU",
  commonName: "CN",
  email: "EMAILADDRESS",
} as const;

export type NameParts = Partial<Record<keyof typeof FIELD_KEYWORDS, string>>;

/** A name from a form's fields or keytool's prompts, where nothing needs escaping. Blanks are left out. */
export function nameFromFields(fields: NameParts): Name {
  const rdns = Object.entries(FIELD_KEYWORDS).flatMap(([field, keyword]) => {
    const text = fields[field as keyof NameParts]?.trim();
    if (!text) return [];
    const { oid } = NAME_ATTRIBUTES[keyword];
    const value = keyword === "C" && text.length === 2 ? text.toUpperCase() : text;
    return [der.setOf([der.sequence(der.oid(oid), encodeText(oid, value))])];
  });
  return readName(der.sequenceOf(rdns));
}
