import { historyCheckInput, verifyHistory } from "@/lib/server/access/audit/verify";
import { parseOptions, printLine, runService, usageError } from "./command";

const USAGE = "keyloft audit verify [--head SEQUENCE:MAC]";

export async function run([verb, ...args]: string[]): Promise<number> {
  if (verb !== "verify") throw usageError(USAGE);
  const { values } = parseOptions(args, USAGE, 0, { head: { type: "string" } });
  const verdict = await runService("audit.verify", historyCheckInput, values, verifyHistory);
  if (!verdict.whole) {
    printLine(`The audit history is NOT whole. ${verdict.problem}`);
    return 1;
  }
  printLine(`The audit history is whole: ${verdict.count} events.`);
  if (verdict.head) printLine(`Head: ${verdict.head}`);
  return 0;
}
