const MAX_REMEMBERED = 200;

/** Keeps the results of a pure function of text, such as parsing a profile's allowed names. */
export function rememberRecent<Result>(
  compute: (text: string) => Result,
): (text: string) => Result {
  const results = new Map<string, Result>();
  return (text) => {
    if (!results.has(text)) {
      if (results.size === MAX_REMEMBERED) results.clear();
      results.set(text, compute(text));
    }
    return results.get(text) as Result;
  };
}
