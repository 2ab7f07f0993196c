import { fileResponse, openRoute } from "@/app/_lib/route";
import { KeyloftError } from "@/lib/pki/error";
import { publicFile } from "@/lib/server/authorities/public-files";

/** Open to all: clients fetch an authority's certificate and CRL while they validate. */
export function GET(
  _: Request,
  { params }: { params: Promise<{ id: string; file: string }> },
): Promise<Response> {
  return openRoute(async () => {
    const { id, file } = await params;
    const found = await publicFile(id, file);
    if (!found) throw new KeyloftError("not-found", "No authority publishes this file.");
    return fileResponse(file, found.bytes, found.type);
  });
}
