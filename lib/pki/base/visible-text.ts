// Controls, format characters (bidirectional overrides, zero widths), line separators, lone surrogates.
const INVISIBLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Cs}]/gu;
const PLAIN = /^[ -~]*$/;

/** Spells out the characters with which a name could hide or reorder text, on a page or terminal. */
export function visible(text: string): string {
  if (PLAIN.test(text)) return text;
  return text.replace(INVISIBLE, (character) => {
    const point = character.codePointAt(0) as number;
    return `\\u{${point.toString(16).toUpperCase().padStart(4, "0")}}`;
  });
}
