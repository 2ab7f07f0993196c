import { fileResponse, route } from "@/app/_lib/route";
import { exportEvents, historyExportInput } from "@/lib/server/access/audit/export";
import { acceptInput } from "@/lib/server/access/change";

export function GET(request: Request): Promise<Response> {
  return route(async (principal) => {
    const query = Object.fromEntries(new URL(request.url).searchParams);
    const input = await acceptInput(principal, "audit.export", historyExportInput, query);
    const { name, content, type } = await exportEvents(principal, input);
    return fileResponse(name, content, type);
  });
}
