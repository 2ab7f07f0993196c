import { randomUUID } from "node:crypto";
import { MIMEType } from "node:util";
import { KeyloftError } from "@/lib/pki/base/error";

const LARGE_BYTES = 64 * 1024;
const END_OF_HEADERS = "\r\n\r\n";

/** Node's parser copies a part several times over in one go, so a large one is replaced by a mark. */
function liftLargeParts(body: Buffer, type: string): { rest: Buffer; lifted: Map<string, Buffer> } {
  const delimiter = `\r\n--${new MIMEType(type).params.get("boundary")}`;
  const lifted = new Map<string, Buffer>();
  const kept: Buffer[] = [];
  let keptTo = 0;
  for (let at = 0, end; (end = body.indexOf(delimiter, at + 1)) > 0; at = end) {
    if (end - at < LARGE_BYTES) continue;
    const headers = body.subarray(at, end).indexOf(END_OF_HEADERS);
    if (headers < 0 || /content-transfer-encoding/i.test(body.toString("latin1", at, at + headers)))
      continue;
    const [start, mark] = [at + headers + END_OF_HEADERS.length, randomUUID()];
    lifted.set(mark, body.subarray(start, end));
    kept.push(body.subarray(keptTo, start), Buffer.from(mark));
    keptTo = end;
  }
  return { rest: Buffer.concat([...kept, body.subarray(keptTo)]), lifted };
}

/** Each part's name, with its text or, for a file, its bytes. */
export async function readMultipart(
  body: Buffer,
  type: string,
): Promise<[string, string | Buffer][]> {
  try {
    const { rest, lifted } = liftLargeParts(body, type);
    const headers = { "content-type": type };
    const form = await new Response(rest as BodyInit, { headers }).formData();
    return await Promise.all(
      [...form].map(async ([name, value]): Promise<[string, string | Buffer]> => {
        if (typeof value === "string") return [name, lifted.get(value)?.toString() ?? value];
        const bytes = Buffer.from(await value.arrayBuffer());
        return [name, lifted.get(bytes.toString("latin1", 0, 100)) ?? bytes];
      }),
    );
  } catch {
    throw new KeyloftError("invalid-input", "The multipart body is damaged.");
  }
}
