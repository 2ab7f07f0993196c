/** A command's options and output. It loads nothing of the server, so a host's commands start quickly. */
import { parseArgs, type ParseArgsConfig } from "node:util";
import { KeyloftError } from "@/lib/pki/base/error";

export function printLine(line: string): void {
  process.stdout.write(`${line}\n`);
}

export function usageError(usage: string, problem?: string): KeyloftError {
  return new KeyloftError(
    "invalid-input",
    `${problem ? `${problem}\n` : ""}Usage:\n${usage.replace(/^/gm, "  ")}`,
  );
}

type Options = NonNullable<ParseArgsConfig["options"]>;
type Parsed<T extends Options> = ReturnType<
  typeof parseArgs<{ options: T; allowPositionals: true; tokens: true }>
>;

/** Parses flags and exactly `count` other words. Never quotes a word, which may be a misplaced password. */
export function parseOptions<const T extends Options>(
  args: string[],
  usage: string,
  count: number,
  options: T,
): Parsed<T> {
  let parsed: Parsed<T>;
  try {
    parsed = parseArgs({ args, options, allowPositionals: true, tokens: true });
  } catch {
    throw usageError(
      usage,
      args.includes("--help") ? undefined : "An option is unknown or lacks its value.",
    );
  }
  if (parsed.positionals.length !== count) throw usageError(usage);
  const seen = new Map<string, string | undefined>();
  for (const token of parsed.tokens) {
    if (token.kind !== "option") continue;
    const { name, value } = token;
    // An unset shell variable must not turn an option off. A file's password may really be empty.
    if (value === "" && name !== "password") throw usageError(usage, `--${name} is empty.`);
    if (seen.has(name) && seen.get(name) !== value && !options[name]?.multiple)
      throw usageError(usage, `--${name} is given twice, with different values.`);
    seen.set(name, value);
  }
  return parsed;
}
