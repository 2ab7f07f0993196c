import { COMMAND_LINE } from "@/lib/server/access/principal";
import { createToken } from "@/lib/server/access/accounts/tokens";
import { parseOptions, print, usageError, withRuntime } from "./command";

const USAGE = "keyloft token create EMAIL [--name NAME] [--role admin|operator|viewer] [--days 90]";

export async function run([verb, ...args]: string[]): Promise<number> {
  if (verb !== "create") throw usageError(USAGE);
  const { values, positionals } = parseOptions(args, USAGE, 1, {
    name: { type: "string", default: "Command line" },
    role: { type: "string" },
    days: { type: "string" },
  });
  print(await withRuntime(() => createToken(COMMAND_LINE, { ...values, email: positionals[0] })));
  return 0;
}
