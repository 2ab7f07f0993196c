/** Runs one keytool command line. */
import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { CommandLine } from "./arguments";
import { type CommandName, COMMANDS } from "./command-table";
import { commandHelp, overview } from "./help";
import { UsageError } from "./io/errors";
import { readText } from "./io/files";
import { flushWarnings, print, printMessage, prompt, silenceWarnings } from "./io/output";
import { checkOptions, obeyedOptions } from "./option-verdicts";
import { defaultOptions } from "./options-file";
import { Invocation } from "./support/invocation";
import { SECURITY_FILE_PROPERTY } from "./support/java-properties";
import { namesToken } from "./support/locations";

function readLine(words: readonly string[]): CommandLine {
  const line = new CommandLine();
  line.read(words);
  return line;
}

/** The command line with the defaults of its `-conf` file, once its options have been checked. */
function checkedLine(
  command: CommandName,
  given: CommandLine,
  args: readonly string[],
): CommandLine {
  const call = new Invocation(given.options, given.properties);
  const file = call.get("conf");
  if (file === undefined) {
    checkOptions(command, given.options, given.options);
    return given;
  }
  // Latin-1 is what the properties format prescribes.
  const { forAll, forCommand } = defaultOptions(readText(file, "latin1"), command, call);
  const line = readLine([...forAll, ...forCommand, ...args]);
  // Defaults for all commands are expected not to suit each one, and any default may be overridden.
  const meant = new Map([...readLine(forCommand).options, ...given.options]);
  checkOptions(command, meant, line.options);
  return line;
}

/** Without the message, which has been shown. keytool also repeats the arguments, passwords and all. */
function stackFrames({ stack = "" }: Error): string {
  return stack
    .split("\n")
    .filter((line) => /^ {4}at /.test(line))
    .map(visible)
    .join("\n");
}

export async function runKeytool(
  args: readonly string[],
  otherCommands: Parameters<typeof overview>[0],
): Promise<number> {
  const given = new CommandLine();
  let line = given;
  const help = (): string => (given.command ? commandHelp(given.command) : overview(otherCommands));
  try {
    given.read(args);
    if (given.wantsHelp || args.length === 0) {
      prompt(help());
      return 0;
    }
    if (!given.command) throw new UsageError("Usage error: no command provided");
    line = checkedLine(given.command, given, args);
    const { options, properties, inapplicable, providerOptions } = line;
    const call = new Invocation(obeyedOptions(given.command, options), properties);
    const onToken = namesToken(call) || namesToken(call, "srcstoretype");
    const forToken = [`-J-D${SECURITY_FILE_PROPERTY}`, ...providerOptions.map(({ word }) => word)];
    if (options.has("nowarn")) silenceWarnings();
    for (const option of inapplicable.filter((word) => !onToken || !forToken.includes(word)))
      printMessage(
        `Warning: ${visible(option)} does not apply: Keyloft uses no Java or Java provider.`,
      );
    if (properties.has("user.timezone")) process.env.TZ = properties.get("user.timezone");
    if (onToken) {
      await (await import("./token/run")).runOnToken(given.command, call, providerOptions);
      return 0;
    }
    const run = await COMMANDS[given.command].load();
    return (await run(call)) ?? 0;
  } catch (error) {
    if (error instanceof UsageError) prompt(`${visible(error.message)}\n${help()}`);
    // keytool reports failures on standard output, and that is where scripts look for them.
    else if (isKeyloftError(error)) print(`keytool error: ${visible(error.message)}\n`);
    else throw error;
    if (line.options.has("debug")) printMessage(stackFrames(error));
    return 1;
  } finally {
    flushWarnings();
  }
}
