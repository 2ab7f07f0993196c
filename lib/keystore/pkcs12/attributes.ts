/** The bag attributes that carry meaning here. All others pass through as bytes. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";

const TYPES = {
  friendlyName: der.oid("1.2.840.113549.1.9.20"),
  localKeyId: der.oid("1.2.840.113549.1.9.21"),
  /** Oracle's trustedKeyUsage, without which Java does not show a certificate. */
  trust: der.oid("2.16.840.1.113894.746875.1.1"),
};

type AttributeType = keyof typeof TYPES;
export type Attributes = readonly Buffer[];

/** Compares bytes in place, since a large truststore has this asked of every bag. */
function isType(attribute: Buffer, type: AttributeType): boolean {
  const lengthOctet = attribute[1] as number;
  const attrIdStart = 2 + (lengthOctet > 0x80 ? lengthOctet & 0x7f : 0);
  const oid = TYPES[type];
  let at = oid.length - 1;
  while (at >= 0 && attribute[attrIdStart + at] === oid[at]) at--;
  return at < 0;
}

export function findAttribute(attributes: Attributes, type: AttributeType): Buffer | undefined {
  return attributes.find((attribute) => isType(attribute, type));
}

export function withoutAttributes(attributes: Attributes, ...types: AttributeType[]): Buffer[] {
  return attributes.filter((attribute) => !types.some((type) => isType(attribute, type)));
}

function firstValue(attributes: Attributes, type: AttributeType): Asn1 | undefined {
  const attribute = findAttribute(attributes, type);
  const attrValues = attribute && Asn1.parse(attribute).at(1);
  return attrValues?.children[0];
}

export function friendlyName(attributes: Attributes): string | undefined {
  return firstValue(attributes, "friendlyName")?.text();
}

/** As Latin-1 text, which can key a map. */
export function localKeyId(attributes: Attributes): string | undefined {
  return firstValue(attributes, "localKeyId")?.octets().toString("latin1");
}

function attribute(type: AttributeType, value: Buffer): Buffer {
  return der.sequence(TYPES[type], der.setOf([value]));
}

const TRUSTED_FOR_ANY_USE = attribute("trust", der.oid("2.5.29.37.0"));

/** A name that differs from the alias only in letter case stays as it is. */
export function withFriendlyName(attributes: Attributes, alias: string): Attributes {
  if (friendlyName(attributes)?.toLowerCase() === alias.toLowerCase()) return attributes;
  return [
    ...withoutAttributes(attributes, "friendlyName"),
    attribute("friendlyName", der.bmpString(alias)),
  ];
}

export function withKeyId(attributes: Attributes, id: string): Attributes {
  return [
    ...withoutAttributes(attributes, "localKeyId"),
    attribute("localKeyId", der.octetString(Buffer.from(id, "latin1"))),
  ];
}

export function withTrust(attributes: Attributes): Attributes {
  return findAttribute(attributes, "trust") ? attributes : [...attributes, TRUSTED_FOR_ANY_USE];
}

/** What a format without attributes would lose. */
export function foreignAttributes(attributes: Attributes): Attributes {
  return withoutAttributes(attributes, "friendlyName", "localKeyId", "trust");
}

/** Java's key identifiers are "Time " and the milliseconds at which the entry was made. */
export function keyIdAt(milliseconds: number): string {
  return `Time ${milliseconds}`;
}

export function creationDate(attributes: Attributes): Date | undefined {
  const digits = /^Time (\d{1,15})$/.exec(localKeyId(attributes) ?? "")?.[1];
  return digits === undefined ? undefined : new Date(Number(digits));
}
