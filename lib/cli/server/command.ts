/** What the commands that work on the server's data share. */
import { existsSync } from "node:fs";
import { text } from "node:stream/consumers";
import { setFlagsFromString } from "node:v8";
import type { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Action } from "@/lib/server/access/actions";
import { acceptInput } from "@/lib/server/access/change";
import { COMMAND_LINE, type Principal } from "@/lib/server/access/principal";
import { readConfig } from "@/lib/server/base/environment/config";
import { publicError } from "@/lib/server/base/failure";
import type { Fields } from "@/lib/server/base/input";
import { closeRuntime } from "@/lib/server/base/open";
import { openServices } from "@/lib/server/start";

export { parseOptions, printLine, usageError } from "./arguments";

/** Standard input without the byte-order mark and final line break that shells and editors add. */
export async function readSecretFromStdin(): Promise<string> {
  return (await text(process.stdin)).replace(/\r?\n$/, "");
}

/** Without `create`, a mistyped data folder is an error rather than a new, empty Keyloft. */
export async function withRuntime<T>(work: () => Promise<T>, { create = false } = {}): Promise<T> {
  const config = readConfig(process.env);
  if (!create && !config.databaseUrl && !existsSync(`${config.dataDir}/keyloft.db`)) {
    throw new KeyloftError(
      "configuration",
      `There is no Keyloft data in ${config.dataDir}. Set KEYLOFT_DATA_DIR as the server has it.`,
    );
  }
  // Optimising Prisma's WebAssembly takes a second, and 70 MiB that are never given back. Prisma keeps its plans anyway.
  for (const flag of ["--no-wasm-tier-up", "--no-wasm-dynamic-tiering"]) setFlagsFromString(flag);
  await openServices(config);
  try {
    return await work();
  } catch (error) {
    throw publicError(error);
  } finally {
    await closeRuntime();
  }
}

/** Runs one service as the command line, with `fields` as its input. */
export function runService<Schema extends z.ZodType, Result>(
  action: Action,
  schema: Schema,
  fields: Fields,
  service: (principal: Principal, input: z.output<Schema>) => Promise<Result>,
  options?: { create: boolean },
): Promise<Result> {
  return withRuntime(
    async () => service(COMMAND_LINE, await acceptInput(COMMAND_LINE, action, schema, fields)),
    options,
  );
}
