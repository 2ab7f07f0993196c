import { type CommandName, COMMANDS } from "./command-table";
import { isSynonym, optionMeant, OPTIONS, SYNONYMS, UNIVERSAL_OPTIONS } from "./support/options";

type Rows = readonly (readonly [term: string, text: string])[];

function columns(rows: Rows): string {
  const width = Math.max(...rows.map(([term]) => term.length));
  return rows.map(([term, text]) => ` ${term.padEnd(width)}  ${text}\n`).join("");
}

/** `others` are the commands that are words rather than options, such as `serve`. */
export function overview(others: Rows): string {
  const rows = Object.entries(COMMANDS).map(
    ([name, { summary }]) => [`-${name}`, summary] as const,
  );
  return `Keyloft: keystores and certificates

Commands on local files, with keytool's options:

${columns(rows)}
Other commands:

${columns(others)}
Use "keyloft -command --help" for a command's options.
`;
}

export function commandHelp(command: CommandName): string {
  const { summary, options } = COMMANDS[command];
  const rows = [...options, ...UNIVERSAL_OPTIONS].map((name) => {
    const { value, repeatable } = OPTIONS[optionMeant(name)];
    const { help } = isSynonym(name) ? SYNONYMS[name] : OPTIONS[name];
    const term = value ? `-${name} <${value}>` : `-${name}`;
    return [term, repeatable ? `${help} (repeatable)` : help] as const;
  });
  const passwords = options.some((name) => OPTIONS[optionMeant(name)].value === "password")
    ? "\nA password can come from elsewhere: -storepass:env NAME, or -storepass:file PATH.\n"
    : "";
  return `keyloft -${command} [OPTION]...\n\n${summary}\n\nOptions:\n\n${columns(rows)}${passwords}`;
}
