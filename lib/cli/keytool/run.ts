/** Runs one keytool command line. */
import { isKeyloftError } from "@/lib/pki/error";
import { visible } from "@/lib/pki/visible-text";
import { CommandLine } from "./arguments";
import { COMMANDS } from "./command-table";
import { UsageError } from "./errors";
import { commandHelp, overview } from "./help";
import { Invocation } from "./invocation";
import { readText } from "./io/files";
import { flushWarnings, print, prompt, tell } from "./io/output";
import { defaultOptions } from "./options-file";

function withDefaults(given: CommandLine, args: readonly string[]): CommandLine {
  const call = new Invocation(given.options, given.properties);
  const file = call.get("conf");
  if (file === undefined || !given.command) return given;
  const line = new CommandLine();
  // Latin-1 is what the properties format prescribes.
  line.read([...defaultOptions(readText(file, "latin1"), given.command, call), ...args]);
  return line;
}

export async function runKeytool(
  args: readonly string[],
  otherCommands: Parameters<typeof overview>[0],
): Promise<number> {
  const given = new CommandLine();
  const help = (): string => (given.command ? commandHelp(given.command) : overview(otherCommands));
  try {
    given.read(args);
    if (given.wantsHelp || args.length === 0) {
      prompt(help());
      return 0;
    }
    if (!given.command) throw new UsageError("Usage error: no command provided");
    given.checkOptions(given.command);
    const { options, properties, inapplicable } = withDefaults(given, args);
    for (const option of inapplicable)
      tell(`Warning: ${visible(option)} does not apply: Keyloft uses no Java or Java provider.`);
    if (properties.has("user.timezone")) process.env.TZ = properties.get("user.timezone");
    const run = await COMMANDS[given.command].load();
    return (await run(new Invocation(options, properties))) ?? 0;
  } catch (error) {
    if (error instanceof UsageError) prompt(`${visible(error.message)}\n${help()}`);
    // keytool reports failures on standard output, and that is where scripts look for them.
    else if (isKeyloftError(error)) print(`keytool error: ${visible(error.message)}\n`);
    else throw error;
    return 1;
  } finally {
    flushWarnings();
  }
}
