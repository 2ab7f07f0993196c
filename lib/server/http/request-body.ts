/** How large a request's body is, found out without taking any of it from the stream. */
import type { IncomingMessage } from "node:http";
import { LIMITS } from "@/lib/pki/base/limits";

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

/** A body whose size the front door has limited. One that breaks off counts as empty. */
export function readSmallBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    request
      .on("data", (chunk: Buffer) => chunks.push(chunk))
      .on("end", () => resolve(Buffer.concat(chunks)))
      .on("error", () => resolve(Buffer.of()))
      .resume();
  });
}
