/** `-conf`: default options in a Java properties file. */
import { type CommandName, OLD_NAMES } from "./command-table";
import { keytoolError } from "./io/errors";
import type { Invocation } from "./support/invocation";
import { expandProperties } from "./support/java-properties";

const ESCAPES: Partial<Record<string, string>> = { t: "\t", n: "\n", r: "\r", f: "\f" };

function unescape(text: string): string {
  return text.replace(/\\(?:u([\da-f]{4})|(.))/gi, (_, hex?: string, character: string = "") =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[character] ?? character),
  );
}

/** The format of java.util.Properties.load. */
function parseProperties(text: string): Map<string, string> {
  const properties = new Map<string, string>();
  let pending = "";
  for (const raw of [...text.split(/\r\n?|\n/), ""]) {
    if (pending === "" && /^\s*([#!]|$)/.test(raw)) continue;
    const line = pending + raw.trimStart();
    const continues = line.replaceAll("\\\\", "").endsWith("\\");
    pending = continues ? line.slice(0, -1) : "";
    const [, name, value = ""] = /^([^\s=:]+)\s*[=:]?\s*(.*)$/s.exec(line) ?? [];
    if (name && !continues) properties.set(name, unescape(value));
  }
  return properties;
}

function splitWords(text: string): string[] {
  const quoted = /"([^"]*)"|'([^']*)'/g;
  if (/["']/.test(text.replace(quoted, "")))
    throw keytoolError("The options file has a quote that is never closed.", "java.io.IOException");
  return (text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(quoted, "$1$2"));
}

/** The words that go before the command line's own: those for all commands, and those for this one. */
export function defaultOptions(
  text: string,
  command: CommandName,
  call: Invocation,
): { forAll: string[]; forCommand: string[] } {
  const properties = parseProperties(text);
  const oldNames = [...OLD_NAMES].filter(([, now]) => now === command).map(([old]) => old);
  const wordsFor = (name: string): string[] =>
    splitWords(properties.get(`keytool.${name}`) ?? "").map((word) => expandProperties(word, call));
  return { forAll: wordsFor("all"), forCommand: [...oldNames, command].flatMap(wordsFor) };
}
