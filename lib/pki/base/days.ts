export const DAY_MS = 86_400_000;

/** How far back certificates and CRLs are dated: a client with a slow clock refuses one from its future. */
export const BACKDATE_MS = 5 * 60_000;

/** The day in UTC, such as 2030-01-31. */
export function isoDay(date: Date): string {
  return date.toISOString().slice(0, 10);
}
