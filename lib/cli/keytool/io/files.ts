/** Reading the files that a command names. */
import { closeSync, fstatSync, openSync, readFileSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { checkFileSize } from "@/lib/pki/base/limits";
import type { Source } from "@/lib/pki/input/read";
import { decodeText } from "@/lib/pki/input/text";
import { keytoolError } from "./errors";
import { openLargeArchive } from "./large-archive";
import { readToEnd, restOfInput } from "./standard-input";

/** The system's reason in keytool's form, such as "a.pem (No such file or directory)". */
export function fileFailure(path: string, error: unknown): unknown {
  const { errno = 0, code = "" } = error as NodeJS.ErrnoException;
  const reason = getSystemErrorMap().get(errno)?.[1];
  if (!reason) return error;
  const opening = ["ENOENT", "EACCES", "EISDIR", "ENOTDIR", "EROFS"].includes(code);
  return keytoolError(
    `${path} (${reason.replace(/^./, (first) => first.toUpperCase())})`,
    opening ? "java.io.FileNotFoundException" : "java.io.IOException",
  );
}

export function readFile(path: string): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const status = fstatSync(descriptor);
    checkFileSize(status.size);
    return status.isFile() ? readFileSync(descriptor) : readToEnd(descriptor);
  } catch (error) {
    throw fileFailure(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** In whichever Unicode encoding an editor saved it, or else in `legacy`. */
export function readText(path: string, legacy?: BufferEncoding): string {
  const bytes = readFile(path);
  const text = decodeText(bytes).replace(/^\ufeff/, "");
  if (!text.includes("\ufffd")) return text;
  if (legacy) return bytes.toString(legacy);
  throw keytoolError(`${path} is in an unknown encoding. Save it as UTF-8.`);
}

/** Standard input when no file is named. */
export function readInput(path: string | undefined): Buffer {
  return path === undefined ? restOfInput() : readFile(path);
}

/** As `readInput`, for certificates or CRLs, which may be in an archive of any size. */
export function readSource(path: string | undefined): Source {
  return (path === undefined ? undefined : openLargeArchive(path)) ?? readInput(path);
}
