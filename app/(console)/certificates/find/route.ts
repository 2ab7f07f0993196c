import { route } from "@/app/_lib/route";
import { parseInput } from "@/lib/server/base/input";
import { findEverything, quickFindQuery } from "@/lib/server/inventory/quick-find";

/** For the palette. An action would wait its turn behind a slow one, such as generating a key. */
export function GET(request: Request): Promise<Response> {
  const query = Object.fromEntries(new URL(request.url).searchParams);
  return route(async (principal) =>
    Response.json(await findEverything(principal, parseInput(quickFindQuery, query))),
  );
}
