/** Java's DataInput and DataOutput: big-endian numbers and modified UTF-8. */
import { KeyloftError } from "@/lib/pki/base/error";

export function damaged(problem: string): KeyloftError {
  return new KeyloftError("malformed", `This keystore is damaged: ${problem}.`);
}

export class DataInput {
  position = 0;

  constructor(private readonly source: Buffer) {}

  bytes(length: number): Buffer {
    if (length > this.source.length - this.position) throw damaged("it ends too early");
    return this.source.subarray(this.position, (this.position += length));
  }

  /** Everything read since `start`. */
  since(start: number): Buffer {
    return this.source.subarray(start, this.position);
  }

  unsigned(length: 1 | 2 | 4): number {
    return this.bytes(length).readUIntBE(0, length);
  }

  long(): bigint {
    return this.bytes(8).readBigInt64BE();
  }

  /** Milliseconds since 1970. Undefined for more than a Date can hold. */
  date(): Date | undefined {
    const date = new Date(Number(this.long()));
    return Number.isNaN(date.getTime()) ? undefined : date;
  }

  /** Bytes after their 32-bit length. */
  sized(): Buffer {
    return this.bytes(this.unsigned(4));
  }

  utf(): string {
    const bytes = this.bytes(this.unsigned(2));
    // Modified UTF-8 writes NUL in two bytes, and each half of a surrogate pair in three.
    // Writers outside Java use plain UTF-8, so both are read.
    return bytes
      .toString("latin1")
      .replace(/\xc0\x80|\xed[\xa0-\xbf][\x80-\xbf]|[\x80-\xff][\x80-\xbf]*/g, (unit) => {
        const [first = 0, second = 0, third = 0] = Buffer.from(unit, "latin1");
        if (first === 0xc0) return "\0";
        if (first === 0xed)
          return String.fromCharCode(0xd000 | ((second & 0x3f) << 6) | (third & 0x3f));
        return Buffer.from(unit, "latin1").toString("utf8");
      });
  }
}

export function unsigned(value: number, length: 1 | 2 | 4): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntBE(value, 0, length);
  return bytes;
}

export function long(value: bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(value);
  return bytes;
}

export function sized(bytes: Buffer): Buffer[] {
  return [unsigned(bytes.length, 4), bytes];
}

export function utf(text: string): Buffer {
  const bytes: number[] = [];
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    if (unit > 0 && unit < 0x80) bytes.push(unit);
    else if (unit < 0x800) bytes.push(0xc0 | (unit >> 6), 0x80 | (unit & 0x3f));
    else bytes.push(0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  }
  if (bytes.length > 0xffff) {
    throw new KeyloftError(
      "invalid-input",
      "An alias is too long for this format. Rename that entry.",
    );
  }
  return Buffer.concat([unsigned(bytes.length, 2), Buffer.from(bytes)]);
}
