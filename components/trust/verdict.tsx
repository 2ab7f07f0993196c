import clsx from "clsx";
import { CircleCheck, CircleX } from "lucide-react";
import type { ReactNode } from "react";

/** A yes or no that cannot be missed. */
export function VerdictBanner({
  good,
  title,
  children,
}: {
  good: boolean;
  title: string;
  children?: ReactNode;
}): ReactNode {
  const Icon = good ? CircleCheck : CircleX;
  return (
    <div
      role={good ? "status" : "alert"}
      className={clsx(
        "flex items-start gap-3 rounded-lg border-2 p-3",
        good ? "border-good bg-good-soft" : "border-bad bg-bad-soft",
      )}
    >
      <Icon className={clsx("size-7", good ? "text-good" : "text-bad")} />
      <div className="min-w-0 wrap-anywhere">
        <p className={clsx("text-lg font-semibold", good ? "text-good" : "text-bad")}>{title}</p>
        {children}
      </div>
    </div>
  );
}
