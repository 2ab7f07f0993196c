import clsx from "clsx";
import type { ReactNode } from "react";
import type { FieldPair } from "@/lib/pki/issuing/comparison";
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

const WORDING = {
  request: {
    before: "Requested",
    after: "Will be issued",
    noneBefore: "Not asked",
    noneAfter: "Not granted",
  },
  renewal: { before: "Old", after: "New", noneBefore: "None", noneAfter: "None" },
};

interface Props {
  fields: readonly FieldPair[];
  /** What stands beside the certificate: its request, or the one that it renews. */
  compares: keyof typeof WORDING | undefined;
}

export function DraftTable({ fields, compares }: Props): ReactNode {
  const words = WORDING[compares ?? "request"];
  return (
    <div
      role="region"
      aria-label="Fields"
      tabIndex={0}
      className="overflow-x-auto rounded-lg border"
    >
      <table
        className={clsx("w-full table-fixed text-left text-[0.8125rem]", compares && "min-w-lg")}
      >
        <thead className="text-xs text-muted">
          <tr>
            {["Field", compares && words.before, words.after]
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
                {compares && differenceBadge(pair)}
              </th>
              {compares && (
                <td className={CELL_CLASS}>
                  <Lines lines={pair.before} whenEmpty={words.noneBefore} />
                </td>
              )}
              <td className={CELL_CLASS}>
                <Lines lines={pair.after} whenEmpty={words.noneAfter} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
