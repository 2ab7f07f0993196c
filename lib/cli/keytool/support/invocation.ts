import { homedir } from "node:os";
import { keytoolError } from "../io/errors";
import type { OptionName } from "./options";

/** A parsed command line. */
export class Invocation {
  constructor(
    private readonly options: ReadonlyMap<OptionName, readonly string[]>,
    /** Java system properties, from `-J-Dname=value`. */
    readonly properties: ReadonlyMap<string, string>,
  ) {}

  has(name: OptionName): boolean {
    return this.options.has(name);
  }

  /** Of an option given twice, the last stands. */
  get(name: OptionName): string | undefined {
    return this.all(name).at(-1);
  }

  all(name: OptionName): readonly string[] {
    return this.options.get(name) ?? [];
  }

  require(name: OptionName): string {
    const value = this.get(name);
    if (value === undefined) throw keytoolError(`The -${name} option must be specified.`);
    return value;
  }

  integer(name: OptionName): number | undefined {
    const text = this.get(name);
    if (text === undefined) return undefined;
    if (/^[+-]?\d{1,10}$/.test(text)) return Number(text);
    throw keytoolError(`-${name} takes a whole number.`, "java.lang.NumberFormatException");
  }

  get alias(): string {
    return this.get("alias") ?? "mykey";
  }

  get home(): string {
    return this.properties.get("user.home") ?? homedir();
  }
}
