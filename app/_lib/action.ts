import { pause } from "@/lib/pki/base/pace";
import type { z } from "zod";
import type { ActionResult, FileDownload, Success } from "@/components/ui/action-result";
import { checkFileSize } from "@/lib/pki/base/limits";
import type { Action } from "@/lib/server/access/actions";
import { may, requireSignedIn } from "@/lib/server/access/authorize";
import { acceptInput } from "@/lib/server/access/change";
import type { Principal } from "@/lib/server/access/principal";
import { publicError } from "@/lib/server/base/failure";
import { safeFileName } from "@/lib/server/base/file-name";
import type { Fields } from "@/lib/server/base/input";
import { currentPrincipal } from "./session";

/** `arrayBuffer` would copy a large one twice, and in one go. */
async function readFile(file: File): Promise<Buffer> {
  const bytes = Buffer.alloc(file.size);
  let at = 0;
  for await (const chunk of file.stream() as unknown as AsyncIterable<Uint8Array>) {
    bytes.set(chunk, at);
    at += chunk.length;
    await pause();
  }
  return bytes;
}

/**
 * A form's fields. A file `x` becomes a Buffer, with its name under `xName`, and is left
 * out if none was chosen. Fields named `x[]` become the array `x`.
 */
async function readForm(form: FormData): Promise<Fields> {
  const input = new Map<string, unknown>();
  function add(name: string, item: unknown, isList: boolean): void {
    const list = input.get(name);
    if (isList && Array.isArray(list)) list.push(item);
    else input.set(name, isList ? [item] : item);
  }
  for (const [field, value] of form) {
    const isList = field.endsWith("[]");
    const name = isList ? field.slice(0, -2) : field;
    if (typeof value === "string") {
      add(name, value, isList);
      continue;
    }
    // An input left empty arrives as an empty file under a placeholder name.
    if (value.size === 0 && ["", "undefined", "blob"].includes(value.name)) continue;
    checkFileSize(value.size);
    add(name, await readFile(value), isList);
    add(`${name}Name`, value.name, isList);
  }
  return Object.fromEntries(input);
}

type Work<Input, Data> = (principal: Principal, input: Input) => Promise<Success<Data>>;

async function answer<Data>(
  work: (principal: Principal) => Promise<Success<Data>>,
): Promise<ActionResult<Data>> {
  try {
    return await work(await currentPrincipal());
  } catch (error) {
    const { code, message, field } = publicError(error);
    return { error: { code, message, field } };
  }
}

/** The body of a server action whose fields decide what it does. It must call `acceptInput` itself. */
export function actOnFields<Data = undefined>(
  form: FormData,
  work: Work<Fields, Data>,
): Promise<ActionResult<Data>> {
  return answer(async (principal) => {
    requireSignedIn(principal);
    return work(principal, await readForm(form));
  });
}

/** The body of a server action, each of which is a public endpoint. `work` gets the form as `schema` reads it. */
export function act<Schema extends z.ZodType, Data = undefined>(
  form: FormData,
  action: Action,
  schema: Schema,
  work: Work<z.output<Schema>, Data>,
): Promise<ActionResult<Data>> {
  return answer(async (principal) => {
    // Ahead of `acceptInput`, so that a stranger's attempt writes no event.
    if (!may(principal, action)) requireSignedIn(principal);
    return work(principal, await acceptInput(principal, action, schema, await readForm(form)));
  });
}

export function download(name: string, content: Buffer | string): FileDownload {
  return { name: safeFileName(name), base64: Buffer.from(content).toString("base64") };
}
