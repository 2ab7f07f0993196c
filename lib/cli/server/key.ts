import { COMMAND_LINE } from "@/lib/server/access/principal";
import { rotateMasterKey } from "@/lib/server/operations/rotate-master-key";
import { parseOptions, printLine, usageError, withRuntime } from "./command";

const USAGE = "keyloft key rotate [--new-key-file FILE]";

export async function run([verb, ...args]: string[]): Promise<number> {
  if (verb !== "rotate") throw usageError(USAGE);
  const given = parseOptions(args, USAGE, 0, { "new-key-file": { type: "string" } }).values[
    "new-key-file"
  ];
  const file = await withRuntime(() => rotateMasterKey(COMMAND_LINE, given));
  printLine(`The new master key is in ${file}. The old one no longer opens this database.`);
  printLine(given ? "Give every server the new key, and restart it." : "Restart the server.");
  return 0;
}
