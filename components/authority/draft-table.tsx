import clsx from "clsx";
import type { ReactNode } from "react";
import type { FieldPair } from "@/lib/pki/issuing/comparison";
import type { Preview } from "@/lib/server/issuing/preview";
import { Badge } from "../ui/status";

function Lines({ lines, whenEmpty }: { lines: readonly string[]; whenEmpty: string }): ReactNode {
  return lines.length === 0 ? (
    <span className="text-muted">{whenEmpty}</span>
  ) : (
    lines.map((line, index) => <p key={index}>{line}</p>)
  );
}

function differenceBadge({ before, after }: FieldPair): ReactNode {
  if (before.length === 0) return null;
  if (after.length === 0) return <Badge tone="warn">Left out</Badge>;
  return before.join("\n") !== after.join("\n") && <Badge tone="info">Changed</Badge>;
}

const CELL_CLASS = "px-3 py-2 align-top wrap-anywhere";

/** What will be issued, beside what was requested when there is a request. */
export function DraftTable({
  fields,
  fromRequest,
}: Pick<Preview, "fields" | "fromRequest">): ReactNode {
  return (
    <div
      role="region"
      aria-label="Fields"
      tabIndex={0}
      className="overflow-x-auto rounded-lg border"
    >
      <table
        className={clsx("w-full table-fixed text-left text-[0.8125rem]", fromRequest && "min-w-lg")}
      >
        <thead className="text-xs text-muted">
          <tr>
            {["Field", fromRequest && "Requested", "Will be issued"]
              .filter(Boolean)
              .map((heading, index) => (
                <th
                  key={index}
                  scope="col"
                  className={clsx(CELL_CLASS, "font-medium", index === 0 && "w-28 sm:w-[30%]")}
                >
                  {heading}
                </th>
              ))}
          </tr>
        </thead>
        <tbody>
          {fields.map((pair) => (
            <tr key={pair.label} className="border-t">
              <th scope="row" className={clsx(CELL_CLASS, "font-normal")}>
                <span className="mr-1.5 text-muted">{pair.label}</span>{" "}
                {fromRequest && differenceBadge(pair)}
              </th>
              {fromRequest && (
                <td className={CELL_CLASS}>
                  <Lines lines={pair.before} whenEmpty="Not asked" />
                </td>
              )}
              <td className={CELL_CLASS}>
                <Lines lines={pair.after} whenEmpty="Not granted" />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
