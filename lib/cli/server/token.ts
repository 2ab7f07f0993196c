import { createToken, newTokenInput } from "@/lib/server/access/accounts/tokens";
import { parseOptions, printLine, runService, usageError } from "./command";

const USAGE = `keyloft token create EMAIL [--name NAME] [--role admin|operator|viewer] [--days 90]
keyloft token create EMAIL --keystore ID [--keystore ID ...] [--name NAME] [--days 90]
keyloft token create EMAIL --authority ID --names LIST [--name NAME] [--days 90]`;

export async function run([verb, ...args]: string[]): Promise<number> {
  if (verb !== "create") throw usageError(USAGE);
  const { values, positionals } = parseOptions(args, USAGE, 1, {
    name: { type: "string", default: "Command line" },
    role: { type: "string" },
    days: { type: "string" },
    keystore: { type: "string", multiple: true },
    authority: { type: "string" },
    names: { type: "string", multiple: true },
  });
  const fields = { ...values, keystores: values.keystore, email: positionals[0] };
  printLine(await runService("token.create", newTokenInput, fields, createToken));
  return 0;
}
