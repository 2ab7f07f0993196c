import { route } from "@/app/_lib/route";
import { parseInput } from "@/lib/server/base/input";
import { findEverything, quickFindQuery } from "@/lib/server/inventory/quick-find";

/** Search for the palette. It is a route because server actions queue behind slow ones. */
export function GET(request: Request): Promise<Response> {
  const query = Object.fromEntries(new URL(request.url).searchParams);
  return route(async (principal) =>
    Response.json(await findEverything(principal, parseInput(quickFindQuery, query))),
  );
}
