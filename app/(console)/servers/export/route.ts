import { fileResponse, route } from "@/app/_lib/route";
import { watchedServersCsv } from "@/lib/server/servers/watching";

export function GET(request: Request): Promise<Response> {
  const query = Object.fromEntries(new URL(request.url).searchParams);
  return route(async (principal) =>
    fileResponse(
      "servers.csv",
      await watchedServersCsv(principal, query),
      "text/csv; charset=utf-8",
    ),
  );
}
