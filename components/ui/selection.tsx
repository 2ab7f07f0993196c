"use client";

import type { ReactNode } from "react";
import { Button } from "./button";
import { useHydrated } from "./form";

interface SelectionBoxProps<Row> {
  label: string;
  /** One row, or in a heading all that are shown. */
  rows: readonly Row[];
  keyOf: (row: Row) => string;
  selection: ReadonlyMap<string, Row>;
  onChange: (next: ReadonlyMap<string, Row>) => void;
}

export function SelectionBox<Row>({
  label,
  rows,
  keyOf,
  selection,
  onChange,
}: SelectionBoxProps<Row>): ReactNode {
  const hydrated = useHydrated();
  const checked = rows.length > 0 && rows.every((row) => selection.has(keyOf(row)));
  function toggle(): void {
    const next = new Map(selection);
    for (const row of rows) {
      if (checked) next.delete(keyOf(row));
      else next.set(keyOf(row), row);
    }
    onChange(next);
  }
  return (
    <input
      type="checkbox"
      aria-label={label}
      checked={checked}
      disabled={!hydrated}
      onChange={toggle}
      className="block size-4"
    />
  );
}

/** What can be done to the selected rows. Put it below the table. */
export function SelectionBar({
  count,
  onClear,
  children,
}: {
  count: number;
  onClear: () => void;
  children: ReactNode;
}): ReactNode {
  if (count === 0) return null;
  return (
    <div
      role="toolbar"
      aria-label="Selection"
      className="sticky bottom-0 flex flex-wrap items-center gap-2 rounded-b-lg border-t bg-accent-soft px-4 py-2.5"
    >
      <span className="mr-2 font-medium">{count} selected</span>
      {children}
      <Button size="small" variant="quiet" onClick={onClear}>
        Clear
      </Button>
    </div>
  );
}
