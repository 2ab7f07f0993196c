import { requireSignedIn } from "@/lib/server/access/authorize";
import type { Principal } from "@/lib/server/access/principal";
import { contentDisposition } from "@/lib/server/base/file-name";
import { problemResponse } from "@/lib/server/http/problem";
import { currentPrincipal } from "./session";

/** The body of a route that anyone may call. */
export function openRoute(work: () => Promise<Response>): Promise<Response> {
  return work().catch(problemResponse);
}

/** The body of a route for people who are signed in. */
export function route(work: (principal: Principal) => Promise<Response>): Promise<Response> {
  return openRoute(async () => {
    const principal = await currentPrincipal();
    requireSignedIn(principal);
    return work(principal);
  });
}

async function* encode(lines: AsyncIterable<string>): AsyncIterable<Buffer> {
  // An empty piece would stall the response.
  for await (const line of lines) if (line) yield Buffer.from(line);
}

/** Give a long text in pieces, and it is sent as it is read. */
export function fileResponse(
  name: string,
  content: Buffer | string | AsyncIterable<string>,
  type = "application/octet-stream",
): Response {
  const body = typeof content === "string" || Buffer.isBuffer(content) ? content : encode(content);
  return new Response(body as BodyInit, {
    headers: { "content-type": type, "content-disposition": contentDisposition(name) },
  });
}
