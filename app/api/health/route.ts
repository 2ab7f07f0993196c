import { openRoute } from "@/app/_lib/route";
import { db } from "@/lib/server/base/db";

export const dynamic = "force-dynamic";

export function GET(): Promise<Response> {
  return openRoute(async () => {
    await db().keyring.count();
    return Response.json({ status: "ok" });
  });
}
