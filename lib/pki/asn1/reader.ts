import { KeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import { CONSTRUCTED, Tag } from "./tags";

function malformed(problem: string): KeyloftError {
  return new KeyloftError("malformed", `The data is damaged: ${problem}.`);
}

function byteAt(source: Buffer, at: number, limit: number): number {
  if (at >= limit) throw malformed("it ends too early");
  return source[at] as number;
}

/** X.690 §8.1.3.6: the content then runs up to two zero bytes. */
const INDEFINITE_LENGTH = 0x80;
/** Once a list has this many children, the rest are counted before any more are kept. */
const LONG_LIST = 100_000;

function checkChildCount(count: number): void {
  if (count >= LIMITS.asn1Children) {
    throw limitExceeded("The number of values in one ASN.1 list", LIMITS.asn1Children);
  }
}

/**
 * One BER value (X.690), read lazily and without copying. Unlike the general ASN.1 libraries it has
 * no node limit for a large truststore or CRL to hit, and it hands back the original bytes.
 * Every method throws `malformed` when the value is not what was asked for.
 */
export class Asn1 {
  // With `declare`, the constructor sets each field once. V8 is slow to define them first.
  /** The first identifier octet. */
  declare readonly tag: number;
  declare private readonly source: Buffer;
  declare private readonly start: number;
  declare private readonly depth: number;
  declare private readonly contentStart: number;
  declare private readonly contentEnd: number;
  declare private readonly end: number;
  declare private cachedChildren: Asn1[] | undefined;

  private constructor(source: Buffer, start: number, limit: number, depth: number) {
    if (depth > LIMITS.asn1Depth) throw limitExceeded("ASN.1 nesting", LIMITS.asn1Depth);
    this.source = source;
    this.start = start;
    this.depth = depth;
    this.cachedChildren = undefined;
    let at = start;
    this.tag = byteAt(source, at++, limit);
    // X.690 §8.1.2.4: a tag number above 30 follows in further bytes, which nothing here needs.
    if ((this.tag & 0x1f) === 0x1f) while (byteAt(source, at++, limit) & 0x80);

    const lengthByte = byteAt(source, at++, limit);
    if (lengthByte === INDEFINITE_LENGTH) {
      if (!this.constructed) throw malformed("a simple value has no length");
      this.contentStart = at;
      const children: Asn1[] = [];
      while (at + 2 > limit || source[at] !== 0 || source[at + 1] !== 0) {
        at = this.readChild(children, at, limit);
      }
      this.cachedChildren = children;
      this.contentEnd = at;
      this.end = at + 2;
      return;
    }
    let length = lengthByte;
    // In the long form, its low bits count the bytes of the length.
    if (lengthByte > 0x80) {
      length = 0;
      for (let left = lengthByte & 0x7f; left > 0; left--)
        length = length * 256 + byteAt(source, at++, limit);
    }
    if (length > limit - at) throw malformed("it ends too early");
    this.contentStart = at;
    this.contentEnd = this.end = at + length;
  }

  /** Reads the one value that `bytes` holds. */
  static parse(bytes: Buffer): Asn1 {
    const value = Asn1.parsePrefix(bytes);
    if (value.end !== bytes.length) throw malformed("there are stray bytes after its end");
    return value;
  }

  /** Reads the value at the start of `bytes`, whatever follows it. */
  static parsePrefix(bytes: Buffer): Asn1 {
    return new Asn1(bytes, 0, bytes.length, 0);
  }

  private readChild(children: Asn1[], at: number, limit: number): number {
    checkChildCount(children.length);
    const child = new Asn1(this.source, at, limit, this.depth + 1);
    children.push(child);
    return child.end;
  }

  get constructed(): boolean {
    return (this.tag & CONSTRUCTED) !== 0;
  }

  /** The whole value as it was written: tag, length and content. */
  get bytes(): Buffer {
    return this.source.subarray(this.start, this.end);
  }

  get content(): Buffer {
    return this.source.subarray(this.contentStart, this.contentEnd);
  }

  get children(): readonly Asn1[] {
    if (this.cachedChildren) return this.cachedChildren;
    if (!this.constructed) throw malformed("a list was expected");
    const children: Asn1[] = [];
    for (let at = this.contentStart; at < this.contentEnd;) {
      at = this.readChild(children, at, this.contentEnd);
      if (children.length === LONG_LIST) this.checkRemainingCount(at);
    }
    return (this.cachedChildren = children);
  }

  /** Counts without keeping, so that a list over the limit is refused before it fills the memory. */
  private checkRemainingCount(at: number): void {
    for (let count = LONG_LIST; at < this.contentEnd; count++) {
      checkChildCount(count);
      at = new Asn1(this.source, at, this.contentEnd, this.depth + 1).end;
    }
  }

  /** The child at `index`, which must exist. */
  at(index: number): Asn1 {
    const child = this.children[index];
    if (!child) throw malformed("a required field is missing");
    return child;
  }

  /** The first child with this tag, for optional fields. */
  find(tag: number): Asn1 | undefined {
    return this.children.find((child) => child.tag === tag);
  }

  expect(tag: number): this {
    if (this.tag !== tag) throw malformed("a field has the wrong type");
    return this;
  }

  /** The content of an OCTET STRING, joined if BER split it. Pass `tag` for an IMPLICIT one. */
  octets(tag: number = Tag.octetString): Buffer {
    if (!this.constructed) return this.expect(tag).content;
    return Buffer.concat(this.expect(tag | CONSTRUCTED).children.map((part) => part.octets()));
  }

  /** The content of a BIT STRING, without its count of unused bits. */
  bits(): Buffer {
    if (this.expect(Tag.bitString).content.length === 0) throw malformed("a bit string is empty");
    return this.source.subarray(this.contentStart + 1, this.contentEnd);
  }

  boolean(): boolean {
    return this.expect(Tag.boolean).content.some((byte) => byte !== 0);
  }

  bigint(tag: number = Tag.integer): bigint {
    const { content } = this.expect(tag);
    if (content.length === 0) throw malformed("a number is empty");
    return BigInt.asIntN(content.length * 8, BigInt(`0x${content.toString("hex")}`));
  }

  /** An INTEGER used as a count or version. Above 2^53 it is rounded, which no check of a limit minds. */
  number(tag: number = Tag.integer): number {
    const first = this.expect(tag).source[this.contentStart] as number;
    const isSmall = this.contentEnd === this.contentStart + 1 && first < 0x80;
    return isSmall ? first : Number(this.bigint(tag));
  }

  oid(tag: number = Tag.oid): string {
    this.expect(tag);
    const { source, contentStart, contentEnd } = this;
    if (contentEnd - contentStart > MAX_OID_BYTES || !((source[contentEnd - 1] as number) < 0x80)) {
      throw malformed("an object identifier is invalid");
    }
    let node = SEEN_OIDS;
    for (let at = contentStart; at < contentEnd; at++) {
      const byte = source[at] as number;
      if (!node.next[byte] && ++seenOidBytes > MAX_SEEN_OID_BYTES) return decodeOid(this.content);
      node = node.next[byte] ??= { text: undefined, next: [] };
    }
    return (node.text ??= decodeOid(this.content));
  }

  /** The text of any ASN.1 string type, or undefined for other values. */
  text(): string | undefined {
    return STRING_DECODERS[this.tag]?.(this.content);
  }

  /** A UTCTime or GeneralizedTime (RFC 5280 §4.1.2.5), with the offsets that old issuers wrote. */
  time(): Date {
    let text = this.source.toString("latin1", this.contentStart, this.contentEnd);
    if (this.tag === Tag.utcTime) text = (text < "50" ? "20" : "19") + text;
    else this.expect(Tag.generalizedTime);
    const parts =
      /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?(?:[.,]\d+)?(?:Z|([+-]\d\d)(\d\d))?$/.exec(text);
    if (!parts) throw malformed("a date is invalid");
    const [, year, month, day, hour, minute, second = "00", zoneHours, zoneMinutes] = parts;
    const zone = zoneHours ? `${zoneHours}:${zoneMinutes}` : "Z";
    const date = new Date(`${year}-${month}-${day}T${hour}:${minute}:${second}${zone}`);
    if (Number.isNaN(date.getTime())) throw malformed("a date is invalid");
    return date;
  }
}

const MAX_OID_BYTES = 256;

interface OidNode {
  text: string | undefined;
  readonly next: (OidNode | undefined)[];
}

/** By their bytes. The same few come up in every certificate, and one shared string is quick to compare. */
const SEEN_OIDS: OidNode = { text: undefined, next: [] };
const MAX_SEEN_OID_BYTES = 2000;
let seenOidBytes = 0;

function decodeOid(content: Buffer): string {
  let text = "";
  let arc: number | bigint = 0;
  for (const byte of content) {
    // An arc that holds a UUID (under 2.25) is too large for a number.
    arc =
      typeof arc === "number" && arc < 2 ** 45
        ? arc * 128 + (byte & 0x7f)
        : BigInt(arc) * 128n + BigInt(byte & 0x7f);
    if (byte & 0x80) continue;
    if (text) text += `.${arc}`;
    else if (arc < 80) text = `${Math.floor(Number(arc) / 40)}.${Number(arc) % 40}`;
    else text = `2.${BigInt(arc) - 80n}`;
    arc = 0;
  }
  if (!text) throw malformed("an object identifier is empty");
  return text;
}

const latin1 = (bytes: Buffer): string => bytes.toString("latin1");

function decodeUcs4(bytes: Buffer): string | undefined {
  if (bytes.length % 4 !== 0) return undefined;
  let text = "";
  for (let at = 0; at < bytes.length; at += 4) {
    const point = bytes.readUInt32BE(at);
    text += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
  }
  return text;
}

const STRING_DECODERS: Partial<Record<number, (bytes: Buffer) => string | undefined>> = {
  [Tag.utf8String]: (bytes) => bytes.toString("utf8"),
  [Tag.numericString]: latin1,
  [Tag.printableString]: latin1,
  // Issuers put Latin-1 in T61String, and Java and OpenSSL read it so.
  [Tag.t61String]: latin1,
  [Tag.ia5String]: latin1,
  [Tag.visibleString]: latin1,
  [Tag.generalString]: latin1,
  [Tag.universalString]: decodeUcs4,
  [Tag.bmpString]: (bytes) =>
    bytes.length % 2 === 0 ? Buffer.from(bytes).swap16().toString("utf16le") : undefined,
};

export interface AlgorithmIdentifier {
  readonly oid: string;
  readonly parameters: Asn1 | undefined;
  readonly der: Buffer;
}

export function readAlgorithm(value: Asn1): AlgorithmIdentifier {
  const oid = value.expect(Tag.sequence).at(0).oid();
  return { oid, parameters: value.children[1], der: value.bytes };
}
