import clsx from "clsx";
import { CalendarClock, CircleX, Clock, TriangleAlert } from "lucide-react";
import Link from "next/link";
import type { ReactNode } from "react";
import type { Period } from "@/lib/server/inventory/tasks/overview";

const PERIOD_STYLES = [
  { icon: CircleX, text: "text-bad", mark: "bg-bad", track: "bg-bad-soft" },
  { icon: TriangleAlert, text: "text-bad", mark: "bg-bad", track: "bg-warn-soft" },
  { icon: Clock, text: "text-warn", mark: "bg-warn", track: "bg-warn-soft" },
  { icon: CalendarClock, text: "text-accent", mark: "bg-accent", track: "bg-accent-soft" },
] as const;

/** How far back the first stretch reaches. Anything older gathers at its left end. */
const DAYS_BACK = 90;
const SLOTS = 24;

/** The height, in percent, of a mark for each slot of the period that has any certificates. */
function histogramBars({ from, to, days }: Period): [slot: number, height: number][] {
  const start = Math.max(from, -DAYS_BACK);
  const counts = new Map<number, number>();
  for (const day of days) {
    const slot = Math.min(
      SLOTS - 1,
      Math.max(0, Math.floor(((day - start) / (to - start)) * SLOTS)),
    );
    counts.set(slot, (counts.get(slot) ?? 0) + 1);
  }
  return [...counts].map(([slot, count]) => [slot, Math.min(100, 40 + 15 * Math.log2(count))]);
}

/** Each count includes the nearer ones, as "within 30 days" includes "within 7". */
export function Timeline({ periods }: { periods: readonly Period[] }): ReactNode {
  return (
    <ol
      aria-label="Expiry timeline"
      className="grid grid-cols-2 overflow-hidden rounded-lg border bg-surface shadow-xs md:grid-cols-4"
    >
      {periods.map((period, index) => {
        const { icon: Icon, text, mark, track } = PERIOD_STYLES[index] ?? PERIOD_STYLES[3];
        const past = period.to === 0;
        const included = past ? [period] : periods.slice(1, index + 1);
        const count = included.reduce((sum, { days }) => sum + days.length, 0);
        return (
          <li key={index}>
            <Link
              href={`/certificates?status=${past ? "expired" : period.to}`}
              prefetch={false}
              className="block py-3 -outline-offset-2 hover:bg-sunken"
            >
              <span className="flex items-center gap-1.5 px-4 font-medium text-muted">
                <Icon className={clsx(count > 0 && text)} />{" "}
                {past ? "Expired" : `Within ${period.to} days`}
              </span>{" "}
              <span
                className={clsx(
                  "block px-4 text-2xl font-semibold tabular-nums",
                  count > 0 ? text : "text-muted",
                )}
              >
                {count}
                {included.some(({ capped }) => capped) && "+"}
              </span>
              <span
                aria-hidden
                className={clsx(
                  "relative mt-2 block h-8 border-r",
                  track,
                  past ? "border-r-2 border-ink" : "border-line-strong",
                )}
              >
                {histogramBars(period).map(([slot, height]) => (
                  <span
                    key={slot}
                    className={clsx("absolute bottom-0 w-[3%] rounded-t-sm", mark)}
                    style={{ left: `${(100 * slot) / SLOTS + 0.5}%`, height: `${height}%` }}
                  />
                ))}
              </span>
              <span
                aria-hidden
                className={clsx(
                  "block pt-1 pr-2 text-right text-xs",
                  past ? "font-medium" : "text-muted",
                )}
              >
                {past ? "Today" : `${period.to} days`}
              </span>
            </Link>
          </li>
        );
      })}
    </ol>
  );
}
