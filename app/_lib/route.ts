import { headers } from "next/headers";
import { requireSignedIn } from "@/lib/server/access/authorize";
import type { Principal } from "@/lib/server/access/principal";
import { contentDisposition } from "@/lib/server/base/file-name";
import { describeProblem } from "@/lib/server/http/problem";
import { requireOwnSite } from "@/lib/server/http/request-policy";
import { currentPrincipal } from "./session";

/** The body of a route for people who are signed in, which only the console's own pages lead to. */
export async function route(work: (principal: Principal) => Promise<Response>): Promise<Response> {
  try {
    const principal = await currentPrincipal();
    requireSignedIn(principal);
    requireOwnSite(await headers());
    return await work(principal);
  } catch (error) {
    const { body, ...head } = describeProblem(error);
    return new Response(body, head);
  }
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
