import clsx from "clsx";
import type { ReactNode } from "react";
import { Badge } from "../ui/status";
import { Time } from "../ui/time";

const SOON_MS = 30 * 86_400_000;

interface ValidityPeriod {
  notBefore?: Date;
  notAfter: Date;
}

function validityState({
  notBefore,
  notAfter,
}: ValidityPeriod): "early" | "valid" | "soon" | "expired" {
  const now = Date.now();
  if (notAfter.getTime() < now) return "expired";
  if (notBefore && notBefore.getTime() > now) return "early";
  return notAfter.getTime() - now < SOON_MS ? "soon" : "valid";
}

function percentElapsed({ notBefore, notAfter }: Required<ValidityPeriod>): number {
  const share =
    (Date.now() - notBefore.getTime()) / Math.max(1, notAfter.getTime() - notBefore.getTime());
  return Math.round(100 * Math.min(1, Math.max(0, share)));
}

/** Hides "Expires" in a narrow table, whose column heading already has that word. */
const HIDDEN_IN_NARROW_TABLE = "max-sm:in-[td]:sr-only";

/** For a table cell: plain while all is well, a badge when it needs attention. */
export function Expiry(period: ValidityPeriod): ReactNode {
  const when = <Time date={period.notAfter} />;
  switch (validityState(period)) {
    case "expired":
      return (
        <Badge tone="bad">
          <span className={HIDDEN_IN_NARROW_TABLE}>Expired</span> {when}
        </Badge>
      );
    case "soon":
      return (
        <Badge tone="warn">
          <span className={HIDDEN_IN_NARROW_TABLE}>Expires</span> {when}
        </Badge>
      );
    case "early":
      return <Badge tone="warn">Not yet valid</Badge>;
    case "valid":
      return when;
  }
}

export function ValidityBadge(period: ValidityPeriod): ReactNode {
  return validityState(period) === "valid" ? (
    <Badge tone="good">In date</Badge>
  ) : (
    <Expiry {...period} />
  );
}

const BAR_COLOURS = {
  early: "bg-warn/50",
  valid: "bg-good/50",
  soon: "bg-warn/50",
  expired: "bg-bad/50",
};

/** The validity period as a bar with today on it. */
export function ValidityBar(period: Required<ValidityPeriod>): ReactNode {
  const percent = `${percentElapsed(period)}%`;
  return (
    <div className="flex flex-col gap-1.5 text-xs">
      <div aria-hidden>
        <div className="relative h-4.5 font-medium">
          <span
            className="absolute"
            style={{ left: percent, translate: `-${percent}` }}
            suppressHydrationWarning
          >
            Today
          </span>
        </div>
        <div className={clsx("h-2 rounded-full", BAR_COLOURS[validityState(period)])}>
          <div
            className="relative h-full min-w-0.5 rounded-l-full bg-surface/60"
            style={{ width: percent }}
            suppressHydrationWarning
          >
            <span className="absolute -inset-y-1 right-0 w-0.5 rounded bg-ink" />
          </div>
        </div>
      </div>
      <div className="flex flex-wrap justify-between gap-x-4 text-muted">
        <span>
          From <Time exact date={period.notBefore} />
        </span>
        <span>
          Until <Time exact date={period.notAfter} /> (<Time date={period.notAfter} />)
        </span>
      </div>
    </div>
  );
}
