export const DAY_MS = 86_400_000;

/** How far back certificates and CRLs are dated: a client with a slow clock refuses one from its future. */
export const BACKDATE_MS = 5 * 60_000;

/** The day in UTC, such as 2030-01-31. */
export function isoDay(date: Date): string {
  return date.toISOString().slice(0, 10);
}

interface Life {
  readonly notBefore: Date;
  readonly notAfter: Date;
}

/** When a certificate is due for renewal, unless its authority says otherwise. */
export function twoThirdsThrough({ notBefore, notAfter }: Life): Date {
  return new Date(+notBefore + Math.ceil(((+notAfter - +notBefore) * 2) / 3));
}
