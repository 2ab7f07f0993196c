import { fileResponse, route } from "@/app/_lib/route";
import { exportEvents } from "@/lib/server/audit/export";

export function GET(request: Request): Promise<Response> {
  return route(async (actor) => {
    const { name, content, type } = await exportEvents(
      actor,
      Object.fromEntries(new URL(request.url).searchParams),
    );
    return fileResponse(name, content, type);
  });
}
