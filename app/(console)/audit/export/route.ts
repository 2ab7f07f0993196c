import { fileResponse, route } from "@/app/_lib/route";
import { exportEvents } from "@/lib/server/access/audit/export";

export function GET(request: Request): Promise<Response> {
  return route(async (principal) => {
    const { name, content, type } = await exportEvents(
      principal,
      Object.fromEntries(new URL(request.url).searchParams),
    );
    return fileResponse(name, content, type);
  });
}
