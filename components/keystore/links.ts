export function entryHref(id: string, alias: string): string {
  return `/keystores/${id}/entry?${new URLSearchParams({ alias })}`;
}

/** `newKey` ticks that choice, as for a key that is weak. */
export function renewHref(id: string, alias: string, { newKey = false } = {}): string {
  return `/keystores/${id}/renew?${new URLSearchParams({ alias, ...(newKey && { newKey: "on" }) })}`;
}

/** Old against new, for the entry's last renewal. */
export function renewedHref(id: string, alias: string): string {
  return `/keystores/${id}/renewed?${new URLSearchParams({ alias })}`;
}

export function hostsHref(id: string): string {
  return `/keystores/${id}/hosts`;
}

/** The page that previews copying these entries of `source`, or all of them, into `target`. */
export function copyHref(target: string, source: string, aliases: readonly string[]): string {
  return `/keystores/${target}/copy?${new URLSearchParams([["source", source], ...aliases.map((alias) => ["alias", alias])])}`;
}
