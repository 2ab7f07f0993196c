import type { ReactNode } from "react";

const UNITS = [
  ["year", 365.25 * 86_400, 2],
  ["month", 30.44 * 86_400, 4],
  ["day", 86_400, 2],
  ["hour", 3600, 1],
  ["minute", 60, 1],
] as const;

const RELATIVE = new Intl.RelativeTimeFormat("en", { numeric: "always" });

export function relativeTime(date: Date): string {
  const seconds = (date.getTime() - Date.now()) / 1000;
  const unit = UNITS.find(([, length, least]) => Math.abs(seconds) >= length * least);
  if (!unit) return seconds > 5 ? "in under a minute" : "just now";
  return RELATIVE.format(Math.round(seconds / unit[1]), unit[0]);
}

export function utcTime(date: Date): string {
  return `${date.toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

/** Relative, with the exact time as its tooltip, or the other way round. */
export function Time({ date, exact }: { date: Date; exact?: boolean }): ReactNode {
  const [shown, tooltip] = exact ? [utcTime, relativeTime] : [relativeTime, utcTime];
  return (
    <time
      dateTime={date.toISOString()}
      title={tooltip(date)}
      className="whitespace-nowrap tabular-nums"
      suppressHydrationWarning
    >
      {shown(date)}
    </time>
  );
}
