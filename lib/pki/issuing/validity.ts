import { DAY_MS } from "../base/days";
import { KeyloftError } from "../base/error";
import { visible } from "../base/visible-text";

export function addDays(date: Date, days: number): Date {
  return new Date(date.getTime() + days * DAY_MS);
}

/** As Java's calendar does it: 31 January plus a month is the last day of February. */
function addMonths(date: Date, months: number): void {
  const day = date.getDate();
  date.setMonth(date.getMonth() + months, 1);
  const last = new Date(date);
  last.setMonth(last.getMonth() + 1, 0);
  date.setDate(Math.min(day, last.getDate()));
}

const UNIT_MS: Partial<Record<string, number>> = { H: 3_600_000, M: 60_000, S: 1000 };

/** Steps from now, such as `+1y-2d`. */
function parseShift(text: string, now: Date): Date | undefined {
  if (!/^(?:[+-]\d{1,9}[ymdHMS])+$/.test(text)) return undefined;
  const date = new Date(now);
  for (const [step] of text.matchAll(/[+-]\d+./g)) {
    const [amount, unit] = [parseInt(step, 10), step.slice(-1)];
    if (unit === "y" || unit === "m") addMonths(date, unit === "y" ? amount * 12 : amount);
    else if (unit === "d") date.setDate(date.getDate() + amount);
    else date.setTime(date.getTime() + amount * (UNIT_MS[unit] as number));
  }
  return date;
}

/** `yyyy/mm/dd`, `HH:MM:SS` or both. What is left out comes from `now`. */
function parseLocalTime(text: string, now: Date): Date | undefined {
  const parts =
    /^(?:(\d{4})\/(\d\d)\/(\d\d)(?: (?=.)|$))?(?:([01]\d|2[0-3]):([0-5]\d):([0-5]\d))?$/.exec(text);
  if (!parts || text === "") return undefined;
  const [, year, month, day, hour, minute, second] = parts;
  const date = new Date(now);
  if (year) date.setFullYear(Number(year), Number(month) - 1, Number(day));
  if (year && date.getMonth() !== Number(month) - 1) return undefined;
  if (hour) date.setHours(Number(hour), Number(minute), Number(second), 0);
  return date;
}

/** UTC unless it names a zone, so that a server's own zone never matters. */
function parseIsoTime(text: string): Date | undefined {
  const [, day, time = "00:00", zone = "Z"] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ??
    [];
  // Date would roll 30 February over into March.
  const exists = day !== undefined && new Date(day).getUTCDate() === Number(day.slice(8));
  return exists ? new Date(`${day}T${time}${zone}`) : undefined;
}

/** keytool's `-startdate` (`+1y-2d`, or `yyyy/mm/dd HH:MM:SS` in local time), or ISO 8601. */
export function parseStartDate(input: string, now: Date = new Date()): Date {
  const text = input.trim();
  const date = parseShift(text, now) ?? parseLocalTime(text, now) ?? parseIsoTime(text);
  if (date && date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999) return date;
  throw new KeyloftError(
    "invalid-input",
    `"${visible(text)}" is not a start date. Write it like 2030-01-31, 2030/01/31 09:00:00 or -1d.`,
  );
}
