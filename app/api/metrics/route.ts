import { openRoute } from "@/app/_lib/route";
import { caller } from "@/app/_lib/session";
import { principalOfToken } from "@/lib/server/access/accounts/tokens";
import { readMetrics } from "@/lib/server/inventory/metrics";

export function GET(request: Request): Promise<Response> {
  return openRoute(async () => {
    const token = /^Bearer +(\S+)$/i.exec(request.headers.get("authorization") ?? "")?.[1] ?? "";
    const metrics = await readMetrics(await principalOfToken(token, await caller("api")));
    return new Response(metrics, {
      headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
    });
  });
}
