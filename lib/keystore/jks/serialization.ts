/**
 * The little of Java's serialisation protocol (chapter 6 of its specification) that a JCEKS secret
 * key uses: objects whose fields are strings, byte arrays and enum constants. Nothing is ever
 * instantiated, and any other shape is refused.
 */
import { damaged, type DataInput, long, sized, unsigned, utf } from "../core/data-stream";

export const STREAM_HEADER: Buffer = Buffer.from("aced0005", "hex");

const Code = {
  null: 0x70,
  reference: 0x71,
  class: 0x72,
  object: 0x73,
  string: 0x74,
  array: 0x75,
  end: 0x78,
  enum: 0x7e,
} as const;
const FIRST_HANDLE = 0x7e0000;
const SERIALIZABLE = 0x02;
/** A key has a dozen. This also bounds the depth of recursion. */
const MAX_VALUES = 100;

export type JavaFields = Readonly<Record<string, string | Buffer | undefined>>;

interface ClassDescription {
  readonly name: string;
  /** Those of its superclasses first, which is the order of their values. */
  readonly fields: readonly string[];
}
type Value = string | Buffer | ClassDescription | undefined;

export function readJavaObject(input: DataInput): JavaFields {
  const unexpected = (): Error => damaged("a secret key is not in a form that Java writes");
  const handles: Value[] = [];
  let values = 0;

  function remember<T extends Value>(read: () => T): T {
    const handle = handles.push(undefined) - 1;
    return (handles[handle] = read());
  }

  function readClassBody(name: string): ClassDescription {
    input.bytes(9); // serialVersionUID and flags
    const own = Array.from({ length: input.unsigned(2) }, () => {
      if (!"L[".includes(input.bytes(1).toString("latin1"))) throw unexpected();
      const field = input.utf();
      readValue(); // the name of its type
      return field;
    });
    if (input.unsigned(1) !== Code.end) throw unexpected();
    return { name, fields: [...(readClass()?.fields ?? []), ...own] };
  }

  function readClass(): ClassDescription | undefined {
    const value = readValue();
    if (typeof value === "string" || Buffer.isBuffer(value)) throw unexpected();
    return value;
  }

  function readValue(): Value {
    if (++values > MAX_VALUES) throw unexpected();
    switch (input.unsigned(1)) {
      case Code.null:
        return undefined;
      case Code.reference:
        return handles[input.unsigned(4) - FIRST_HANDLE];
      case Code.string:
        return remember(() => input.utf());
      case Code.class:
        return remember(() => readClassBody(input.utf()));
      case Code.array:
        if (readClass()?.name !== "[B") throw unexpected();
        return remember(() => input.sized());
      case Code.enum:
        readClass();
        return remember(readValue);
      default:
        throw unexpected();
    }
  }

  if (!input.bytes(4).equals(STREAM_HEADER) || input.unsigned(1) !== Code.object)
    throw unexpected();
  const { fields = [] } = readClass() ?? {};
  handles.push(undefined);
  return Object.fromEntries(
    fields.map((field) => {
      const value = readValue();
      if (typeof value === "object" && !Buffer.isBuffer(value)) throw unexpected();
      return [field, value];
    }),
  );
}

export interface JavaClass {
  readonly name: string;
  readonly serialVersionUid: bigint;
}

const BYTE_ARRAY: JavaClass = { name: "[B", serialVersionUid: -5984413125824719648n };

const string = (text: string): Buffer[] => [Buffer.of(Code.string), utf(text)];

/** `lineage` runs from the object's class to the superclass that declares `fields`. */
function describeClass(
  lineage: readonly JavaClass[],
  fields: [string, string | Buffer][],
): Buffer[] {
  const descriptions = lineage.flatMap(({ name, serialVersionUid }, index) => {
    const declared = index === lineage.length - 1 ? fields : [];
    return [
      ...[Buffer.of(Code.class), utf(name), long(serialVersionUid), Buffer.of(SERIALIZABLE)],
      unsigned(declared.length, 2),
      ...declared.flatMap(([field, value]) => {
        const type = typeof value === "string" ? "Ljava/lang/String;" : BYTE_ARRAY.name;
        return [Buffer.from(type.charAt(0)), utf(field), ...string(type)];
      }),
      Buffer.of(Code.end),
    ];
  });
  return [...descriptions, Buffer.of(Code.null)];
}

/** Give `fields` in alphabetical order, as Java writes them. */
export function writeJavaObject(
  lineage: readonly JavaClass[],
  fields: Record<string, string | Buffer>,
): Buffer {
  const values = Object.values(fields).flatMap((value) =>
    typeof value === "string"
      ? string(value)
      : [Buffer.of(Code.array), ...describeClass([BYTE_ARRAY], []), ...sized(value)],
  );
  return Buffer.concat([
    STREAM_HEADER,
    Buffer.of(Code.object),
    ...describeClass(lineage, Object.entries(fields)),
    ...values,
  ]);
}
