import clsx from "clsx";
import type { ReactNode } from "react";
import type { FieldPair } from "@/lib/pki/issuing/comparison";
import { Badge } from "../ui/status";

function Lines({ lines }: { lines: readonly string[] }): ReactNode {
  return lines.length === 0 ? (
    <span className="text-muted">None</span>
  ) : (
    lines.map((line, index) => <p key={index}>{line}</p>)
  );
}

function difference({ before, after }: FieldPair): ReactNode {
  if (before.length === 0) return <Badge>Added</Badge>;
  if (after.length === 0) return <Badge tone="warn">Left out</Badge>;
  return before.join("\n") !== after.join("\n") && <Badge tone="info">Changed</Badge>;
}

interface Props {
  fields: readonly FieldPair[];
  /** The headings of the two sides. Without `before`, only one is shown. */
  before?: string;
  after: string;
}

const CELL = "px-3 py-2 align-top wrap-anywhere";

export function Comparison({ fields, before, after }: Props): ReactNode {
  return (
    <table className="w-full table-fixed text-left text-[0.8125rem]">
      <thead className="text-xs text-muted">
        <tr>
          {["Field", before, after].filter(Boolean).map((heading, index) => (
            <th
              key={heading}
              scope="col"
              className={clsx(CELL, "font-medium", index === 0 && "w-[30%]")}
            >
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {fields.map((pair) => (
          <tr key={pair.label} className="border-t">
            <th scope="row" className={clsx(CELL, "font-normal")}>
              <span className="mr-1.5 text-muted">{pair.label}</span> {before && difference(pair)}
            </th>
            {before && (
              <td className={CELL}>
                <Lines lines={pair.before} />
              </td>
            )}
            <td className={CELL}>
              <Lines lines={pair.after} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
