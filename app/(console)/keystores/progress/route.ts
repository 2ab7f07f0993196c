import { route } from "@/app/_lib/route";
import { progressOf } from "@/lib/server/certificates/intake";

/** How far the caller's own large upload has come. It is a route because server actions queue behind that upload. */
export function GET(): Promise<Response> {
  return route(async (principal) => Response.json((await progressOf(principal)) ?? null));
}
