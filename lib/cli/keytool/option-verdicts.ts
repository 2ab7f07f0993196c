/** What becomes of each option with each command. None that could matter is dropped in silence. */
import { type CommandName, COMMANDS } from "./command-table";
import { UsageError } from "./io/errors";
import { printMessage } from "./io/output";
import {
  isAddedOption,
  optionMeant,
  type OptionName,
  OPTIONS,
  UNIVERSAL_OPTIONS,
} from "./support/options";

/**
 * - `obeyed`: the command acts on it.
 * - `unneeded`: the result is what it asks for anyway, as with `-noprompt` where nothing is confirmed.
 * - `warned`: keytool ignores it too and scripts rely on that, so the command says so and goes on.
 * - `refused`: the command does nothing.
 */
export type OptionVerdict = "obeyed" | "unneeded" | "warned" | "refused";

export type GivenOptions = ReadonlyMap<OptionName, readonly string[]>;

/** Scripts pass these to every command, through a variable or a shell function. */
const HABITUAL: readonly OptionName[] = [
  "v",
  "noprompt",
  "keystore",
  "storepass",
  "storetype",
  "trustcacerts",
];

const UNNEEDED: Partial<Record<CommandName, readonly OptionName[]>> = {
  // These write PEM in any case.
  certreq: ["rfc"],
  exportkey: ["rfc"],
  // These decrypt no key.
  changealias: ["keypass"],
  delete: ["keypass"],
  exportcert: ["keypass"],
  list: ["keypass"],
};

/** Going on without one of these would read, write or expose something other than what was named. */
const NAMES_A_TARGET: readonly OptionName[] = [
  "alias",
  "destalias",
  "destkeypass",
  "file",
  "infile",
  "jarfile",
  "new",
  "outfile",
  "srckeystore",
  "sslserver",
];

export function optionVerdict(command: CommandName, option: OptionName): OptionVerdict {
  const { options, added } = COMMANDS[command];
  if ([...options.map(optionMeant), ...UNIVERSAL_OPTIONS].includes(option)) return "obeyed";
  if (HABITUAL.includes(option) || UNNEEDED[command]?.includes(option)) return "unneeded";
  // Harmony's manual lists -cacertspass for every command.
  if (isAddedOption(option) && option !== "cacertspass") return "refused";
  return added && NAMES_A_TARGET.includes(option) ? "refused" : "warned";
}

const SECRET_KEY_OPTIONS = COMMANDS.genseckey.options.map(optionMeant);

/** For an option that its command acts on, but not beside these others: the words for when. */
function whenIdle(command: CommandName, option: OptionName, all: GivenOptions): string | undefined {
  const namesCacertsFile = option === "cacerts" && all.get("cacerts")?.at(-1) !== "";
  const readsCacerts =
    all.has("trustcacerts") && optionVerdict(command, "trustcacerts") === "obeyed";
  if (namesCacertsFile && !readsCacerts) return "with a file name, unless -trustcacerts reads it";
  if (option === "cacertspass" && !readsCacerts) return "without -trustcacerts";
  if (option === "signerkeypass" && !all.has("signer")) return "without -signer";
  if (option === "keysize" && /^PBE/i.test(all.get("keyalg")?.at(-1) ?? ""))
    return "on a passphrase";
  const suitsSecretKey = [...SECRET_KEY_OPTIONS, ...UNIVERSAL_OPTIONS, "secretkey"].includes(
    option,
  );
  return all.has("secretkey") && !suitsSecretKey ? "with -secretkey" : undefined;
}

/** Refuses or warns of the `given` options. `all` has the defaults from `-conf` as well. */
export function checkOptions(command: CommandName, given: GivenOptions, all: GivenOptions): void {
  for (const option of given.keys()) {
    if (optionVerdict(command, option) === "refused")
      throw new UsageError(`The -${option} option does not go with -${command}.`);
  }
  for (const [option, values] of given) {
    const verdict = optionVerdict(command, option);
    if (verdict === "warned") printMessage(`Warning: -${option} has no effect with -${command}.`);
    if (verdict !== "obeyed") continue;
    const idle = whenIdle(command, option, all);
    if (idle) printMessage(`Warning: -${option} has no effect ${idle}.`);
    else if (!OPTIONS[option].repeatable && new Set(values).size > 1)
      printMessage(
        `Warning: -${option} is given more than once, under any of its names. The last counts.`,
      );
  }
}

export function obeyedOptions(command: CommandName, options: GivenOptions): GivenOptions {
  return new Map([...options].filter(([option]) => optionVerdict(command, option) === "obeyed"));
}
