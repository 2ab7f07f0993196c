/** The bridge between our bytes and errors, and the ASN.1 schemas of @peculiar/x509. */
import { AsnConvert, AsnProp } from "@peculiar/asn1-schema";
import { GeneralName as GeneralNameSchema } from "@peculiar/asn1-x509";
import { Asn1 } from "../asn1/reader";
import { CONSTRUCTED, Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { LIMITS } from "../base/limits";
import { type GeneralName, readGeneralName } from "./general-name";

export type Schema<Value> = new () => Value;

/** How a schema hands over a field of type ANY. It is null for an ASN.1 NULL. */
export type AnyValue = ArrayBuffer | null;

const PARSE_OPTIONS = {
  berOptions: {
    maxNodes: LIMITS.decodedValues,
    maxContentLength: LIMITS.fileBytes,
    // By default it also tries to read the content of every OCTET STRING as ASN.1.
    parseEmbedded: false,
  },
};

export function encode(value: object): Buffer {
  return Buffer.from(AsnConvert.serialize(value));
}

function wrongType(cause?: unknown): KeyloftError {
  return new KeyloftError("malformed", "The data is damaged: a field has the wrong type.", {
    cause,
  });
}

/** The library accepts an unfinished OID, an empty number and the 45th of a month. */
function checkSimpleValues(value: Asn1): void {
  if (value.constructed) value.children.forEach(checkSimpleValues);
  else if (value.tag === Tag.oid) value.oid();
  else if (value.tag === Tag.integer) value.bigint();
  else if (value.tag === Tag.generalizedTime || value.tag === Tag.utcTime) value.time();
}

/** Runs a step of the library on outside data, and turns whatever it throws into `malformed`. */
export function orMalformed<Result>(step: () => Result): Result {
  try {
    return step();
  } catch (cause) {
    throw wrongType(cause);
  }
}

/** Throws `malformed` for a value that does not fit the schema. */
export function decode<Value>(schema: Schema<Value>, value: Asn1): Value {
  // The library would take any [n] for an implicitly tagged SEQUENCE.
  if (value.constructed && value.tag !== (Tag.octetString | CONSTRUCTED))
    value.expect(Tag.sequence);
  return decodeChoice(schema, value);
}

/** For a CHOICE whose alternatives have tags of their own. */
export function decodeChoice<Value>(schema: Schema<Value>, value: Asn1): Value {
  checkSimpleValues(value);
  return orMalformed(() => AsnConvert.parse(value.bytes, schema, PARSE_OPTIONS));
}

/** For a SEQUENCE OF a simple type, whose members the library takes whatever their tags. */
export function decodeListOf<List>(schema: Schema<List>, memberTag: number, value: Asn1): List {
  for (const member of value.children) member.expect(memberTag);
  return decode(schema, value);
}

/** The same check for such a list inside a decoded value, where the tags are no longer known. */
export function checkedMembers<Member>(
  list: readonly Member[],
  isValid: (member: Member) => boolean,
): Member[] {
  if (!list.every(isValid)) throw wrongType();
  return [...list];
}

export function readAny(value: AnyValue): Asn1 {
  return Asn1.parse(value ? Buffer.from(value) : der.NULL);
}

/** For an INTEGER that a schema hands over as its bytes. */
export function readInteger(content: ArrayBuffer): bigint {
  return Asn1.parse(der.tagged(Tag.integer, [Buffer.from(content)])).bigint();
}

/** Names cross as bytes: given as text, ::ffff:1.2.3.4 would be written as ::ffff:1. */
export function toSchemaName(name: GeneralName): GeneralNameSchema {
  return decodeChoice(GeneralNameSchema, Asn1.parse(name.der));
}

export function fromSchemaName(name: GeneralNameSchema): GeneralName {
  return readGeneralName(Asn1.parse(orMalformed(() => encode(name))));
}

type Field = Parameters<typeof AsnProp>[0];

/** Corrects fields where a published schema departs from its specification. */
export function correctFields<Value>(
  schema: Schema<Value>,
  fields: Partial<Record<keyof Value, Field>>,
): void {
  for (const [name, field] of Object.entries(fields)) {
    AsnProp(field as Field)(schema.prototype, name);
  }
}

/** The schema of a SEQUENCE that no package has. List its fields in their order. */
export function sequenceSchema<Value>(fields: Record<keyof Value, Field>): Schema<Value> {
  const schema = class extends Object {} as unknown as Schema<Value>;
  correctFields(schema, fields);
  return schema;
}
