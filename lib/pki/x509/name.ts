import { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import { visible } from "../base/visible-text";

export interface NameAttribute {
  readonly oid: string;
  /** Undefined when the value is not a string. */
  readonly text: string | undefined;
  readonly valueDer: Buffer;
}

/** An X.501 name. `rdns` is in encoded order, most general first: the reverse of how it prints. */
export interface Name {
  readonly der: Buffer;
  readonly rdns: readonly (readonly NameAttribute[])[];
}

/** Attribute types under the keywords that keytool prints. */
export const NAME_ATTRIBUTES = {
  CN: { oid: "2.5.4.3", label: "Common name" },
  SURNAME: { oid: "2.5.4.4", label: "Surname" },
  SERIALNUMBER: { oid: "2.5.4.5", label: "Serial number" },
  C: { oid: "2.5.4.6", label: "Country" },
  L: { oid: "2.5.4.7", label: "Locality" },
  ST: { oid: "2.5.4.8", label: "State or province" },
  STREET: { oid: "2.5.4.9", label: "Street" },
  O: { oid: "2.5.4.10", label: "Organisation" },
  OU: { oid: "2.5.4.11", label: "Organisational unit" },
  T: { oid: "2.5.4.12", label: "Title" },
  GIVENNAME: { oid: "2.5.4.42", label: "Given name" },
  INITIALS: { oid: "2.5.4.43", label: "Initials" },
  GENERATION: { oid: "2.5.4.44", label: "Generation" },
  DNQ: { oid: "2.5.4.46", label: "Name qualifier" },
  DC: { oid: "0.9.2342.19200300.100.1.25", label: "Domain component" },
  UID: { oid: "0.9.2342.19200300.100.1.1", label: "User ID" },
  EMAILADDRESS: { oid: "1.2.840.113549.1.9.1", label: "Email address" },
} as const;

export type NameKeyword = keyof typeof NAME_ATTRIBUTES;

const KEYWORDS = new Map<string, NameKeyword>(
  Object.entries(NAME_ATTRIBUTES).map(([keyword, { oid }]) => [oid, keyword as NameKeyword]),
);

export function keywordOf(oid: string): NameKeyword | undefined {
  return KEYWORDS.get(oid);
}

function readAttribute(typeAndValue: Asn1): NameAttribute {
  const type = typeAndValue.at(0);
  const value = typeAndValue.at(1);
  return { oid: type.oid(), text: value.text(), valueDer: value.bytes };
}

export function readName(value: Asn1 | Buffer): Name {
  const name = Buffer.isBuffer(value) ? Asn1.parse(value) : value;
  const rdns = name
    .expect(Tag.sequence)
    .children.map((rdn) => rdn.expect(Tag.set).children.map(readAttribute));
  return { der: name.bytes, rdns };
}

function formatAttribute({ oid, text, valueDer }: NameAttribute): string {
  const keyword = keywordOf(oid) ?? `OID.${oid}`;
  if (text === undefined) return `${keyword}=#${valueDer.toString("hex").toUpperCase()}`;
  const needsQuotes = /[,+=\n<>#;\\"]|^ | $| {2}/.test(text);
  return `${keyword}=${visible(needsQuotes ? `"${text.replace(/["\\]/g, "\\$&")}"` : text)}`;
}

/** The name as keytool prints it (RFC 1779), safe to show. Never encode a name from this text. */
export function formatName(name: Name): string {
  return name.rdns
    .map((rdn) => rdn.map(formatAttribute).join(" + "))
    .reverse()
    .join(", ");
}

/** The raw values of one attribute type, most general first. */
export function nameValues(name: Name, keyword: NameKeyword): string[] {
  const { oid } = NAME_ATTRIBUTES[keyword];
  const values: string[] = [];
  for (const rdn of name.rdns)
    for (const attribute of rdn)
      if (attribute.oid === oid && attribute.text) values.push(attribute.text);
  return values;
}

/** The part of a name that people call it by, safe to show. Empty for an empty name. */
export function shortName(name: Name): string {
  const last = (keyword: NameKeyword): string | undefined => nameValues(name, keyword).at(-1);
  const best = last("CN") ?? last("OU") ?? last("O");
  return best === undefined ? formatName(name) : visible(best);
}

/** One comparable string per RDN: RFC 5280 §7.1 ignores string type, case and repeated spaces. */
export function canonicalRdns(name: Name): string[] {
  const canonical = ({ oid, text, valueDer }: NameAttribute): string =>
    text === undefined
      ? `${oid}#${valueDer.toString("hex")}`
      : `${oid}=${text.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ")}`;
  return name.rdns.map((rdn) => JSON.stringify(rdn.map(canonical).sort()));
}

/** Equal for two names exactly when `sameName` holds, for use as the key of a map. */
export function nameKey(name: Name): string {
  return canonicalRdns(name).join();
}

export function sameName(a: Name, b: Name): boolean {
  return a.der.equals(b.der) || nameKey(a) === nameKey(b);
}
