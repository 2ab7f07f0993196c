/**
 * To Bouncy Castle, "web" and "Web" are two entries. Here aliases ignore case, so the later one is
 * shown as "Web-2", and is written back as "Web".
 */
import { Aliases } from "./alias";
import type { Entry, Keystore } from "./model";

export function separateTwins(stored: readonly Entry[]): Pick<Keystore, "entries" | "twinAliases"> {
  const aliases = new Aliases();
  const seen = new Set<string>();
  const twinAliases = new Map<string, string>();
  const entries = stored.map((entry) => {
    const alias = aliases.takeNearest(entry.alias);
    if (alias !== entry.alias && !seen.has(entry.alias)) twinAliases.set(entry.alias, alias);
    seen.add(entry.alias);
    return { ...entry, alias };
  });
  return { entries, twinAliases };
}

/** The entries under the aliases to write. One that another entry has taken since is not restored. */
export function restoreTwins({ entries, twinAliases }: Keystore): readonly Entry[] {
  const inFile = new Map([...(twinAliases ?? [])].map(([stored, shown]) => [shown, stored]));
  const taken = new Set(entries.map(({ alias }) => alias).filter((alias) => !inFile.has(alias)));
  return entries.map((entry) => {
    const alias = inFile.get(entry.alias);
    return alias === undefined || taken.has(alias) ? entry : { ...entry, alias };
  });
}
