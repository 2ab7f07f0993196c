import { fileResponse, route } from "@/app/_lib/route";
import { inventoryCsv } from "@/lib/server/certificates/inventory";

export function GET(request: Request): Promise<Response> {
  const query = Object.fromEntries(new URL(request.url).searchParams);
  return route(async (actor) =>
    fileResponse("certificates.csv", await inventoryCsv(actor, query), "text/csv; charset=utf-8"),
  );
}
