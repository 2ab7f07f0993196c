/** keytool's grammar: one command and its options, in any order and any letter case. */
import { visible } from "@/lib/pki/base/visible-text";
import { ABSENT_COMMANDS, type CommandName, findCommand } from "./command-table";
import { keytoolError, UsageError } from "./io/errors";
import { readText } from "./io/files";
import { warn } from "./io/output";
import { isPropertyHonoured } from "./support/java-properties";
import {
  BOUNCY_CASTLE_VALUE,
  findOption,
  type OptionName,
  OPTIONS,
  PROTECTED_FLAG,
  PROVIDER_OPTION,
  type ProviderOption,
} from "./support/options";

function passwordInFile(path: string): string {
  const [password = ""] = readText(path).split(/\r\n?|\n/, 1);
  if (password === "") warn(`The first line of ${visible(path)} is empty, and so is the password.`);
  if (password !== password.trim())
    warn(`The first line of ${visible(path)} begins or ends with a space, which counts.`);
  return password;
}

/** The value of a password option, which `:env` and `:file` keep out of the process list. */
function passwordFrom(modifier: string, argument: string): string {
  if (modifier === "file") return passwordInFile(argument);
  if (modifier !== "env") throw new UsageError(`Unknown password type: ${modifier}`);
  const value = process.env[argument];
  if (value === undefined) throw new UsageError(`Cannot find environment variable: ${argument}`);
  return value;
}

/** It is filled as it is read, so that a failure can still be answered with the command's help. */
export class CommandLine {
  command: CommandName | undefined;
  wantsHelp = false;
  readonly options = new Map<OptionName, string[]>();
  readonly properties = new Map<string, string>();
  /** Options that only Java could act on. */
  readonly inapplicable: string[] = [];
  /** Those of them that name a token's provider, when the keystore is one. */
  readonly providerOptions: ProviderOption[] = [];

  read(args: readonly string[]): void {
    const rest = args.filter((word) => !this.readJavaOption(word));
    for (let word; (word = rest.shift()) !== undefined;) {
      // keytool's collator skips hyphens, so "--no-prompt" is "-noprompt".
      const [name = "", modifier] = word.toLowerCase().replaceAll("-", "").split(":");
      const wayOut = word.startsWith("-") && ABSENT_COMMANDS.get(name);
      if (wayOut) throw keytoolError(`Keyloft has no -${name} command. ${wayOut}`);
      const command = findCommand(name);
      if (!word.startsWith("-") && !(this.wantsHelp && command)) {
        // It is not quoted, as it may be a password that lost its option.
        throw new UsageError("Illegal option: a value stands where an option should be.");
      }
      if (command) this.setCommand(command);
      else if (["help", "h", "?"].includes(name)) this.wantsHelp = true;
      else if (PROTECTED_FLAG.test(name) || PROVIDER_OPTION.test(name)) {
        const value = PROVIDER_OPTION.test(name) ? rest.shift() : undefined;
        if (!BOUNCY_CASTLE_VALUE.test(value ?? "")) this.inapplicable.push(word);
        if (!name.startsWith("src")) this.providerOptions.push({ name, word, value });
      } else this.readOption(word, findOption(name), modifier, rest);
    }
  }

  private setCommand(command: CommandName): void {
    if (this.command && this.command !== command) {
      throw keytoolError(
        `Only one command is allowed: both -${this.command} and -${command} were specified.`,
      );
    }
    this.command = command;
  }

  private readJavaOption(word: string): boolean {
    if (!/^-J-/.test(word)) return false;
    const [, name, value = ""] = /^-J-D([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    if (name) this.properties.set(name, value);
    // Another property's value may be a password.
    if (!name || !isPropertyHonoured(name, value))
      this.inapplicable.push(word.split("=", 1)[0] as string);
    return true;
  }

  private readOption(
    word: string,
    name: OptionName | undefined,
    modifier: string | undefined,
    rest: string[],
  ): void {
    const kind = name && OPTIONS[name].value;
    if (!name || (modifier !== undefined && kind !== "password"))
      throw new UsageError(`Illegal option:  ${visible(word.replace(/=.*/s, "=..."))}`);
    // Harmony's -cacerts names the file that -trustcacerts reads. The JDK's is a flag.
    const takesValue = kind ?? (name === "cacerts" && rest[0]?.startsWith("-") === false);
    const value = takesValue ? rest.shift() : "";
    if (value === undefined) throw new UsageError(`Command option ${word} needs an argument.`);
    const resolved = modifier === undefined ? value : passwordFrom(modifier, value);
    this.options.set(name, [...(this.options.get(name) ?? []), resolved]);
  }
}
