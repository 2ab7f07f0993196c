/** An alias in a file can be any text. The index, pages and addresses use a safe form of it. */
import { type Entry, type Keystore, requireEntry } from "@/lib/keystore/core/model";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";

/** Short enough for an index row in PostgreSQL, whatever the script. */
const MAX_SHOWN = 300;
/** Printable ASCII without a backslash. */
const PLAIN = /^[ -[\]-~]+$/;

/** An ordinary alias is unchanged, and no two aliases give the same result. */
export function shownAlias(alias: string): string {
  if (alias.length <= MAX_SHOWN && PLAIN.test(alias)) return alias;
  const shown = visible(alias.replaceAll("\\u{", "\\u{005C}u{").replace(/^$/, "\\u{}"));
  if (shown.length <= MAX_SHOWN) return shown;
  return `${visible(shown.slice(0, MAX_SHOWN))}… ${fingerprint(Buffer.from(shown)).slice(0, 16)}`;
}

/** The entries that a page or script means by these aliases. */
export function entriesShownAs(store: Keystore, aliases: readonly string[]): Entry[] {
  const wanted = new Map<string, Entry | undefined>(aliases.map((alias) => [alias, undefined]));
  for (const entry of store.entries) {
    const shown = shownAlias(entry.alias);
    if (wanted.has(shown)) wanted.set(shown, entry);
  }
  return aliases.map((alias) => wanted.get(alias) ?? requireEntry(store, alias));
}

export function entryShownAs(store: Keystore, alias: string): Entry {
  return entriesShownAs(store, [alias])[0] as Entry;
}
