import { fileResponse, route } from "@/app/_lib/route";
import { parseInput } from "@/lib/server/base/input";
import { inventoryCsv, inventoryQuery } from "@/lib/server/inventory/inventory";

export function GET(request: Request): Promise<Response> {
  const query = Object.fromEntries(new URL(request.url).searchParams);
  return route(async (principal) =>
    fileResponse(
      "certificates.csv",
      await inventoryCsv(principal, parseInput(inventoryQuery, query)),
      "text/csv; charset=utf-8",
    ),
  );
}
