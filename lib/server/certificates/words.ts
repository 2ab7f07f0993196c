/** How names are cut into words for the search index. */

/** Longer words are told apart by the text itself, after the index has narrowed the field. */
const TERM_BYTES = 16;
const WORD = /[\p{L}\p{M}\p{N}]+/gu;
/** Where a word has another inside it: Digi|Cert, host|42. */
const INNER_START = /(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\p{N}{2})/u;

/** The words of a query, in lower case. */
export function wordsOf(text: string): string[] {
  return text.toLowerCase().match(WORD) ?? [];
}

/** The words under which a name can be found. */
export function indexedWords(text: string): string[] {
  const inner = (text.match(WORD) ?? []).flatMap((word) => word.split(INNER_START).slice(1));
  return wordsOf([text, ...inner].join(" "));
}

export function termOf(word: string): string {
  return Buffer.from(word).toString("hex", 0, TERM_BYTES);
}

/** The hex strings that begin with `prefix`, as a range that an index can serve. */
export function hexPrefix(prefix: string): { gte: string; lt: string } {
  return { gte: prefix, lt: `${prefix}g` };
}

/**
 * A filter for a lower-case column. Prisma passes LIKE's special characters through, and the two
 * databases disagree on the backslash, so each of them stands for any one character.
 */
export function containing(text: string): { contains: string } {
  return { contains: text.toLowerCase().replace(/[%\\]/g, "_") };
}
