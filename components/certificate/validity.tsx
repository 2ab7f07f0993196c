import clsx from "clsx";
import type { ReactNode } from "react";
import { Badge } from "../ui/status";
import { Time } from "../ui/time";

const SOON_MS = 30 * 86_400_000;

interface Period {
  notBefore?: Date;
  notAfter: Date;
}

function standing({ notBefore, notAfter }: Period): "early" | "valid" | "soon" | "expired" {
  const now = Date.now();
  if (notAfter.getTime() < now) return "expired";
  if (notBefore && notBefore.getTime() > now) return "early";
  return notAfter.getTime() - now < SOON_MS ? "soon" : "valid";
}

function elapsed({ notBefore, notAfter }: Required<Period>): number {
  const share =
    (Date.now() - notBefore.getTime()) / Math.max(1, notAfter.getTime() - notBefore.getTime());
  return Math.round(100 * Math.min(1, Math.max(0, share)));
}

/** In a narrow table the column's heading says it, and the name needs the room. */
const SPARE_WORD = "max-sm:in-[td]:sr-only";

/** For a table cell: plain while all is well, a badge when it needs attention. */
export function Expiry(period: Period): ReactNode {
  const when = <Time date={period.notAfter} />;
  switch (standing(period)) {
    case "expired":
      return (
        <Badge tone="bad">
          <span className={SPARE_WORD}>Expired</span> {when}
        </Badge>
      );
    case "soon":
      return (
        <Badge tone="warn">
          <span className={SPARE_WORD}>Expires</span> {when}
        </Badge>
      );
    case "early":
      return <Badge tone="warn">Not yet valid</Badge>;
    case "valid":
      return when;
  }
}

export function ValidityBadge(period: Period): ReactNode {
  return standing(period) === "valid" ? <Badge tone="good">In date</Badge> : <Expiry {...period} />;
}

const FILLS = {
  early: "bg-warn/50",
  valid: "bg-good/50",
  soon: "bg-warn/50",
  expired: "bg-bad/50",
};

/** The validity period as a bar with today on it. */
export function ValidityBar(period: Required<Period>): ReactNode {
  const percent = `${elapsed(period)}%`;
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
        <div className={clsx("h-2 rounded-full", FILLS[standing(period)])}>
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
