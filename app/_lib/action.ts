import type { ActionResult, FileDownload, Success } from "@/components/ui/action-result";
import { checkFileSize } from "@/lib/pki/limits";
import { type Principal, requireRole } from "@/lib/server/access/principal";
import { publicError } from "@/lib/server/base/failure";
import { safeFileName } from "@/lib/server/base/file-name";
import { currentPrincipal } from "./session";

export type FormInput = Record<string, unknown>;

/**
 * A form as a service's input. A file `x` becomes a Buffer, with its name under `xName`, and is left
 * out if none was chosen. Fields named `x[]` become the array `x`.
 */
async function formInput(form: FormData): Promise<FormInput> {
  const input = new Map<string, unknown>();
  for (const [name, value] of form) {
    let item: unknown = value;
    if (typeof value !== "string") {
      // An input left empty arrives as an empty file under a placeholder name.
      if (value.size === 0 && ["", "undefined", "blob"].includes(value.name)) continue;
      checkFileSize(value.size);
      item = Buffer.from(await value.arrayBuffer());
      input.set(`${name}Name`, value.name);
    }
    if (!name.endsWith("[]")) {
      input.set(name, item);
      continue;
    }
    const list = input.get(name.slice(0, -2));
    if (Array.isArray(list)) list.push(item);
    else input.set(name.slice(0, -2), [item]);
  }
  return Object.fromEntries(input);
}

type Work<Data> = (principal: Principal, input: FormInput) => Promise<Success<Data>>;

async function answer<Data>(
  role: Principal["role"],
  form: FormData,
  work: Work<Data>,
): Promise<ActionResult<Data>> {
  try {
    const principal = await currentPrincipal();
    requireRole(principal, role);
    return await work(principal, await formInput(form));
  } catch (error) {
    const { code, message, field } = publicError(error);
    return { error: { code, message, field } };
  }
}

/** The body of a server action. Each is a public endpoint: this checks sign-in, the service the role. */
export function act<Data = undefined>(
  form: FormData,
  work: Work<Data>,
): Promise<ActionResult<Data>> {
  return answer("viewer", form, work);
}

/** For the actions that sign someone in. */
export function actAsStranger(form: FormData, work: Work<undefined>): Promise<ActionResult> {
  return answer("stranger", form, work);
}

export function download(name: string, content: Buffer | string): FileDownload {
  return { name: safeFileName(name), base64: Buffer.from(content).toString("base64") };
}
