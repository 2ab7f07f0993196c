/** How names and queries are cut into terms for the search index. */

/** Longer words are told apart by the text itself, after the index has narrowed the field. */
const TERM_START = /^.{0,24}/u;
const WORD = /[\p{L}\p{M}\p{N}]+/gu;
/** Where a word has another inside it: Digi|Cert, host|42. */
const INNER_START = /(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\p{N}{2})/u;
const BETWEEN_WORDS = /([^\p{L}\p{M}\p{N}]+)/u;
/** These part words without joining them: spaces, the `=` after a keyword, and the wildcards of `containing`. */
const NO_JOINT = /[\s=_%\\]/;
/** How much of a word's end goes into a joint, in UTF-16 units. */
const END_LENGTH = 10;
const HALF_CHARACTER = /^[\udc00-\udfff]/;

/** The words of a query, in lower case. */
export function wordsOf(text: string): string[] {
  return text.toLowerCase().match(WORD) ?? [];
}

/** The words under which a name can be found. */
export function indexedWords(text: string): string[] {
  if (!INNER_START.test(text)) return wordsOf(text);
  const inner = (text.match(WORD) ?? []).flatMap((word) => word.split(INNER_START).slice(1));
  return wordsOf([text, ...inner].join(" "));
}

interface Link {
  readonly word: string;
  /** The word that it is joined to, or nothing. */
  readonly before: string;
  readonly punctuation: string;
}

function linksOf(text: string): Link[] {
  const pieces = ["", ""].concat(text.toLowerCase().split(BETWEEN_WORDS));
  const links: Link[] = [];
  for (let at = 2; at < pieces.length; at += 2) {
    const [word, punctuation] = [pieces[at], pieces[at - 1] as string];
    const before = NO_JOINT.test(punctuation) ? "" : (pieces[at - 2] as string);
    if (word) links.push({ word, before, punctuation });
  }
  return links;
}

/**
 * A joint is one word, the punctuation after it, and the next word. Through joints the index knows
 * that no name has `test.example`, even if all have `example.test`.
 */
function jointOf({ word, before, punctuation }: Link, length = END_LENGTH): string {
  return `·${before.slice(-length).replace(HALF_CHARACTER, "")}${punctuation.charCodeAt(0)}${word}`;
}

/**
 * `words`, and the words and joints of `text`, which is the very text that `containing` is matched with.
 * A joint may start at any of `words`.
 */
export function indexedTerms(
  text: string,
  words: readonly string[] = indexedWords(text),
): string[] {
  const known = new Set(words);
  const terms = [...known];
  for (const link of linksOf(text)) {
    const { word, before } = link;
    if (!known.has(word)) terms.push(word);
    if (before) terms.push(jointOf(link));
    for (let length = Math.min(before.length, END_LENGTH) - 1; length > 0; length--)
      if (known.has(before.slice(-length))) terms.push(jointOf(link, length));
  }
  return terms;
}

export function termOf(word: string): string {
  return word.length <= 24 ? word : String(TERM_START.exec(word));
}

export interface QueryTerm {
  readonly term: string;
  /** Whether it may be only the start of an indexed term. */
  readonly isPrefix: boolean;
}

/** For a part of a query without spaces. A word with more after it is whole. The last may be half typed. */
export function queryTerms(part: string): QueryTerm[] {
  const links = linksOf(part.replace(/^\w+=(?=.)/, ""));
  return links.flatMap((link, index) =>
    [link.word, ...(link.before ? [jointOf(link)] : [])].map((text) => ({
      term: termOf(text),
      isPrefix: index === links.length - 1,
    })),
  );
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
