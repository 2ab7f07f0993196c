/** How large a request's body is, found out without taking any of it from the stream. */
import type { IncomingMessage } from "node:http";
import { KeyloftError } from "@/lib/pki/base/error";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";

/** The largest file, even in base64, with room for the fields around it. */
export const MAX_BODY_BYTES = LIMITS.fileBytes * 1.5;

/** Room for the sign-in and set-up forms, with the longest email address and password in UTF-8. */
export const STRANGER_BODY_BYTES = 16 * 1024;

/** Undefined for a chunked body, which declares none. */
export function declaredLength({ headers }: IncomingMessage): number | undefined {
  return headers["transfer-encoding"] ? undefined : Number(headers["content-length"] ?? 0);
}

export function hasBody(request: IncomingMessage): boolean {
  return declaredLength(request) !== 0;
}

/** Lets a chunked body gather in the stream's own buffer, until it ends or passes `limit`. */
export function endsWithin(request: IncomingMessage, limit: number): Promise<boolean> {
  return new Promise((resolve) => {
    function check(): void {
      const fits = request.readableLength <= limit && !request.destroyed;
      // Asking for more than is there takes nothing, and makes the stream fetch that much.
      if (fits && !request.complete) return void request.read(limit + 1);
      request.off("readable", check).off("close", check);
      resolve(fits);
    }
    if (!request.complete) request.on("readable", check).on("close", check);
    check();
  });
}

const cutShort = (): KeyloftError =>
  new KeyloftError("invalid-input", "The request ended before its body did.");

/** Counts as it reads, since a chunked body declares no length. */
export function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // A length that is known spares holding the body twice. The front door has checked it.
    const whole = Buffer.allocUnsafe(Math.min(declaredLength(request) ?? 0, MAX_BODY_BYTES));
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= whole.length) return void chunk.copy(whole, size - chunk.length);
      if (size <= MAX_BODY_BYTES) return void chunks.push(chunk);
      request.pause();
      reject(limitExceeded("The size of the upload", `${LIMITS.fileBytes / 2 ** 20} MB`));
    });
    request.once("end", () =>
      resolve(whole.length > 0 ? whole.subarray(0, size) : Buffer.concat(chunks)),
    );
    // The client may have left while its token was being looked up.
    if (request.destroyed) reject(cutShort());
    request.once("error", () => reject(cutShort()));
  });
}
