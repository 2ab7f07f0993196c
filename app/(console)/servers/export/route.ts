import { fileResponse, route } from "@/app/_lib/route";
import { parseInput } from "@/lib/server/base/input";
import { watchedQuery, watchedServersCsv } from "@/lib/server/servers/watching";

export function GET(request: Request): Promise<Response> {
  const query = Object.fromEntries(new URL(request.url).searchParams);
  return route(async (principal) =>
    fileResponse(
      "servers.csv",
      await watchedServersCsv(principal, parseInput(watchedQuery, query)),
      "text/csv; charset=utf-8",
    ),
  );
}
