/**
 * Reads single members of a ZIP archive (PKWARE's APPNOTE 6.3), ZIP64 included. It asks only for the
 * directory and the members wanted, where fflate needs the whole archive in memory.
 */
import { crc32, inflateRawSync } from "node:zlib";
import { KeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";

/** Bytes that need not be in memory, such as a large file. */
export interface ByteSource {
  readonly size: number;
  read(offset: number, length: number): Buffer;
}

export function bufferSource(bytes: Buffer): ByteSource {
  return { size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

export interface ZipMember {
  readonly name: string;
  readonly size: number;
  readonly compressedSize: number;
  readonly compressed: boolean;
  /** The caller bounds `size` first. Throws for a member that is encrypted or damaged. */
  read(): Buffer;
}

export interface Zip {
  readonly source: ByteSource;
  readonly directoryOffset: number;
  /** Files only, in the directory's order. */
  readonly members: readonly ZipMember[];
}

/** Whether it is a JAR's signature, whose certificates are its signer's and not its content. */
export const isSignatureBlock = ({ name }: ZipMember): boolean =>
  /^META-INF\/[^/]+\.(RSA|DSA|EC)$/i.test(name);

const SIGNATURE = {
  localHeader: 0x04034b50,
  directoryHeader: 0x02014b50,
  zip64End: 0x06064b50,
  zip64Locator: 0x07064b50,
  end: 0x06054b50,
};
const LENGTH = { localHeader: 30, directoryHeader: 46, zip64End: 56, zip64Locator: 20, end: 22 };
const MAX_COMMENT = 0xffff;
const METHOD = { stored: 0, deflated: 8 };
const ENCRYPTED_FLAG = 1;
const ZIP64_EXTRA = 1;
/** A field with this value has its real one in the ZIP64 extra field. */
const SEE_ZIP64 = 0xffffffff;
const MAX_MEMBERS = 400_000;
const MAX_DIRECTORY_BYTES = 2 * LIMITS.fileBytes;

export function damagedArchive(cause?: unknown): KeyloftError {
  const message = "This archive is damaged or cut short. Copy or download it again.";
  return new KeyloftError("malformed", message, { cause });
}

export function readExactly(source: ByteSource, offset: number, length: number): Buffer {
  if (offset < 0 || length < 0 || offset + length > source.size) throw damagedArchive();
  const bytes = source.read(offset, length);
  if (bytes.length < length) throw damagedArchive();
  return bytes;
}

export const readUInt64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

/** §4.3.16: the record that ends an archive is followed by a comment of any length. */
function findEndRecord(source: ByteSource): number | undefined {
  const start = Math.max(0, source.size - LENGTH.end - MAX_COMMENT);
  const tail = readExactly(source, start, source.size - start);
  for (let at = tail.length - LENGTH.end; at >= 0; at--) {
    if (tail.readUInt32LE(at) !== SIGNATURE.end) continue;
    const commentLength = tail.readUInt16LE(at + 20);
    if (at + LENGTH.end + commentLength <= tail.length) return start + at;
  }
  return undefined;
}

/** Also true for an archive with something in front of it, such as an executable JAR's script. */
export function endsAsZip(source: ByteSource): boolean {
  return findEndRecord(source) !== undefined;
}

/** `prefix` is the length of anything in front of the archive that its offsets do not count. */
function locateDirectory(source: ByteSource): { offset: number; size: number; prefix: number } {
  const endOffset = findEndRecord(source);
  if (endOffset === undefined) throw damagedArchive();
  const zip64Offset = endOffset - LENGTH.zip64Locator - LENGTH.zip64End;
  if (zip64Offset >= 0) {
    const records = readExactly(source, zip64Offset, endOffset - zip64Offset);
    if (
      records.readUInt32LE(0) === SIGNATURE.zip64End &&
      records.readUInt32LE(LENGTH.zip64End) === SIGNATURE.zip64Locator
    ) {
      const size = readUInt64(records, 40);
      const statedOffset = readUInt64(records, 48);
      const offset = zip64Offset - size;
      return { offset, size, prefix: offset - statedOffset };
    }
  }
  const end = readExactly(source, endOffset, LENGTH.end);
  const size = end.readUInt32LE(12);
  const statedOffset = end.readUInt32LE(16);
  const offset = endOffset - size;
  return { offset, size, prefix: offset - statedOffset };
}

/** §4.5.3: the 64-bit values of the fields that overflowed, in their fixed order. */
function zip64Values(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== ZIP64_EXTRA) continue;
    const data = extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
    return [0, 8, 16]
      .filter((start) => start + 8 <= data.length)
      .map((start) => readUInt64(data, start));
  }
  return [];
}

function inflate(data: Buffer, size: number): Buffer {
  try {
    return inflateRawSync(data, { maxOutputLength: size + 1 });
  } catch (cause) {
    throw damagedArchive(cause);
  }
}

/** §4.3.12. `header` starts at a member's record in the directory. */
function readDirectoryHeader(
  source: ByteSource,
  header: Buffer,
  prefix: number,
): { member: ZipMember; length: number } {
  if (
    header.length < LENGTH.directoryHeader ||
    header.readUInt32LE(0) !== SIGNATURE.directoryHeader
  )
    throw damagedArchive();
  const flags = header.readUInt16LE(8);
  const method = header.readUInt16LE(10);
  const checksum = header.readUInt32LE(16);
  const nameEnd = LENGTH.directoryHeader + header.readUInt16LE(28);
  const extraEnd = nameEnd + header.readUInt16LE(30);
  const commentLength = header.readUInt16LE(32);
  const overflowed = zip64Values(header.subarray(nameEnd, extraEnd));
  const widen = (value: number): number =>
    value === SEE_ZIP64 ? (overflowed.shift() ?? value) : value;
  const size = widen(header.readUInt32LE(24));
  const compressedSize = widen(header.readUInt32LE(20));
  const localOffset = prefix + widen(header.readUInt32LE(42));

  function read(): Buffer {
    if (flags & ENCRYPTED_FLAG)
      throw new KeyloftError("unsupported", "It is under the archive's password. Unpack it first.");
    if (method !== METHOD.stored && method !== METHOD.deflated)
      throw new KeyloftError("unsupported", "It is not compressed with Deflate. Unpack it first.");
    const local = readExactly(source, localOffset, LENGTH.localHeader);
    if (local.readUInt32LE(0) !== SIGNATURE.localHeader) throw damagedArchive();
    const nameAndExtra = local.readUInt16LE(26) + local.readUInt16LE(28);
    const data = readExactly(
      source,
      localOffset + LENGTH.localHeader + nameAndExtra,
      compressedSize,
    );
    const content = method === METHOD.stored ? data : inflate(data, size);
    if (content.length !== size || crc32(content) !== checksum) throw damagedArchive();
    return content;
  }
  const name = header.toString("utf8", LENGTH.directoryHeader, nameEnd);
  const compressed = method !== METHOD.stored;
  return {
    member: { name, size, compressedSize, compressed, read },
    length: extraEnd + commentLength,
  };
}

export function openZip(source: ByteSource): Zip {
  const { offset, size, prefix } = locateDirectory(source);
  if (offset < 0) throw damagedArchive();
  if (size > MAX_DIRECTORY_BYTES)
    throw limitExceeded("This archive's list of files", `${MAX_DIRECTORY_BYTES / 2 ** 20} MB`);
  const directory = readExactly(source, offset, size);
  const members: ZipMember[] = [];
  for (let at = 0; at < directory.length;) {
    const { member, length } = readDirectoryHeader(source, directory.subarray(at), prefix);
    if (!member.name.endsWith("/")) members.push(member);
    if (members.length > MAX_MEMBERS)
      throw limitExceeded("The number of files in this archive", MAX_MEMBERS);
    at += length;
  }
  return { source, directoryOffset: offset, members };
}
