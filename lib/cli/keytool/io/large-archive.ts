/** Lets a command read from a ZIP archive that is over the limit on files, such as an app bundle. */
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { type ByteSource, endsAsZip } from "@/lib/pki/archives/zip";
import { LIMITS } from "@/lib/pki/base/limits";

function readRange(path: string, offset: number, length: number): Buffer {
  const descriptor = openSync(path, "r");
  try {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
  } finally {
    closeSync(descriptor);
  }
}

/** Undefined for any other file. That includes one that cannot be opened: reading it will say why. */
export function openLargeArchive(path: string): ByteSource | undefined {
  try {
    const { size } = statSync(path);
    const source: ByteSource = { size, read: (offset, length) => readRange(path, offset, length) };
    return size > LIMITS.fileBytes && endsAsZip(source) ? source : undefined;
  } catch {
    return undefined;
  }
}
