import { createToken, newTokenInput } from "@/lib/server/access/accounts/tokens";
import { parseOptions, printLine, runService, usageError } from "./command";

const USAGE = "keyloft token create EMAIL [--name NAME] [--role admin|operator|viewer] [--days 90]";

export async function run([verb, ...args]: string[]): Promise<number> {
  if (verb !== "create") throw usageError(USAGE);
  const { values, positionals } = parseOptions(args, USAGE, 1, {
    name: { type: "string", default: "Command line" },
    role: { type: "string" },
    days: { type: "string" },
  });
  const fields = { ...values, email: positionals[0] };
  printLine(await runService("token.create", newTokenInput, fields, createToken));
  return 0;
}
