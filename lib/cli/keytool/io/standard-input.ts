/** Standard input, which may carry answers to prompts, then a certificate or request. */
import { readSync } from "node:fs";
import { checkFileSize } from "@/lib/pki/base/limits";
import { retryUntilReady } from "./output";

const CHUNK_BYTES = 65_536;

/** Empty at the end of the input. */
export function readChunk(descriptor: number): Buffer {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  return chunk.subarray(
    0,
    retryUntilReady(() => readSync(descriptor, chunk)),
  );
}

/** Bounded, since a pipe or device has no size to check beforehand. */
export function readToEnd(descriptor: number, start: Buffer = Buffer.alloc(0)): Buffer {
  const chunks = [start];
  let size = start.length;
  for (let chunk; (chunk = readChunk(descriptor)).length > 0;) {
    checkFileSize((size += chunk.length));
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks);
}

let unread = Buffer.alloc(0);
let consumedAsData = false;

function fillLine(): void {
  for (let chunk; !unread.includes("\n") && (chunk = readChunk(0)).length > 0;) {
    unread = Buffer.concat([unread, chunk]);
    checkFileSize(unread.length);
  }
}

/** Whether what comes next is PEM or DER, and so no answer to a prompt. */
export function nextInputIsData(): boolean {
  if (consumedAsData) return true;
  fillLine();
  return /^(\s*-----BEGIN |0[\x81-\x83])/.test(unread.toString("latin1", 0, 64));
}

/** Undefined at the end of the input. */
export function nextLine(): string | undefined {
  fillLine();
  if (unread.length === 0) return undefined;
  const end = unread.indexOf("\n") + 1 || unread.length;
  const line = unread.toString("utf8", 0, end);
  unread = unread.subarray(end);
  return line.replace(/^\ufeff|\r?\n$/g, "");
}

export function restOfInput(): Buffer {
  consumedAsData = true;
  return readToEnd(0, unread);
}
