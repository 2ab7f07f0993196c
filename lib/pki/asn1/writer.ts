/** DER framing around bytes that must not be re-encoded, such as an issuer's name or an unknown bag. */
import { KeyloftError } from "../base/error";
import { rememberRecent } from "../base/remember-recent";
import { constructedTag, Tag } from "./tags";

/** Undefined parts are optional fields left out. */
type Part = Buffer | undefined;

/** X.690 §8.1.3: one byte up to 127, and otherwise a count of bytes followed by those bytes. */
function lengthOctets(length: number): number[] {
  if (length <= 0x7f) return [length];
  const octets: number[] = [];
  for (let rest = length; rest > 0; rest >>>= 8) octets.unshift(rest & 0xff);
  return [0x80 | octets.length, ...octets];
}

export function tagged(tag: number, parts: readonly Part[]): Buffer {
  return Buffer.concat(
    framed(
      tag,
      parts.filter((part) => part !== undefined),
    ),
  );
}

/** Like `tagged`, but leaves the pieces apart, so that large content is not copied at every level. */
export function framed(tag: number, pieces: readonly Buffer[]): Buffer[] {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  return [Buffer.from([tag, ...lengthOctets(length)]), ...pieces];
}

export function sequence(...parts: Part[]): Buffer {
  return tagged(Tag.sequence, parts);
}

/** Takes an array, because a long list overflows the stack when spread into arguments. */
export function sequenceOf(parts: readonly Buffer[]): Buffer {
  return tagged(Tag.sequence, parts);
}

/** X.690 §11.6: the members of a SET OF are sorted by their encodings. */
export function setOf(parts: readonly Buffer[], tag: number = Tag.set): Buffer {
  return tagged(tag, parts.toSorted(Buffer.compare));
}

export function explicit(n: number, value: Buffer): Buffer {
  return tagged(constructedTag(n), [value]);
}

export const NULL: Buffer = Buffer.from([Tag.null, 0]);

export function boolean(value: boolean): Buffer {
  return Buffer.from([Tag.boolean, 1, value ? 0xff : 0]);
}

export function integer(value: number | bigint, tag: number = Tag.integer): Buffer {
  const big = BigInt(value);
  const length = Math.floor((big < 0n ? ~big : big).toString(2).length / 8) + 1;
  const hex = BigInt.asUintN(length * 8, big).toString(16);
  return tagged(tag, [Buffer.from(hex.padStart(length * 2, "0"), "hex")]);
}

export function octetString(bytes: Buffer): Buffer {
  return tagged(Tag.octetString, [bytes]);
}

export function bitString(bytes: Buffer): Buffer {
  return tagged(Tag.bitString, [Buffer.of(0), bytes]);
}

export function bmpString(text: string): Buffer {
  return tagged(Tag.bmpString, [Buffer.from(text, "utf16le").swap16()]);
}

export function isOid(text: string): boolean {
  return (
    text.length <= 256 && /^(?:[01]\.[1-3]?\d|2\.(?:0|[1-9]\d*))(?:\.(?:0|[1-9]\d*))*$/.test(text)
  );
}

/** The result is shared, so do not change it. */
export const oid = rememberRecent((text): Buffer => {
  if (!isOid(text)) {
    throw new KeyloftError("invalid-input", `"${text}" is not an object identifier like 1.2.3.4.`);
  }
  const [first = 0n, second = 0n, ...rest] = text.split(".").map(BigInt);
  const bytes = [first * 40n + second, ...rest].flatMap((arc) => {
    const digits = [Number(arc & 0x7fn)];
    for (let high = arc >> 7n; high > 0n; high >>= 7n) digits.unshift(Number(high & 0x7fn) | 0x80);
    return digits;
  });
  return tagged(Tag.oid, [Buffer.from(bytes)]);
});

export function algorithm(id: string, parameters?: Buffer): Buffer {
  return sequence(oid(id), parameters);
}

/** RFC 5280 §4.1.2.5: UTCTime from 1950 through 2049, GeneralizedTime otherwise. */
export function time(date: Date): Buffer {
  const year = date.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) {
    throw new KeyloftError("invalid-input", "Dates must fall between the years 0 and 9999.");
  }
  const text = date.toISOString().replace(/[-:T]|\.\d+/g, "");
  return year >= 1950 && year < 2050
    ? tagged(Tag.utcTime, [Buffer.from(text.slice(2))])
    : tagged(Tag.generalizedTime, [Buffer.from(text)]);
}
