/** A page's filters, order and page number, which live in its address so that they can be shared. */
export type Query = Readonly<Record<string, string | undefined>>;

/** The same page with some of its query changed. */
export function withQuery(query: Query, changes: Query = {}): string {
  const pairs = Object.entries({ ...query, ...changes }).filter((pair): pair is [string, string] =>
    Boolean(pair[1]),
  );
  return `?${new URLSearchParams(pairs)}`;
}
