"use client";

import { createContext, type ReactNode, use, useState } from "react";
import { AuthorityPasswordFields } from "@/components/authority/fields";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField } from "@/components/ui/fields";
import { SelectionBar, SelectionBox } from "@/components/ui/selection";
import { listFirst } from "@/lib/pki/objects/wording";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import { revokeManyAction } from "./[id]/actions";
import { CRL_HINT, REASONS } from "./[id]/dialogs";

export interface Selectable {
  readonly id: string;
  readonly name: string;
  readonly authorityId: string;
}

type Selection = ReadonlyMap<string, Selectable>;

const SelectionContext = createContext<[Selection, (next: Selection) => void]>([
  new Map(),
  () => {},
]);

const SHOWN_NAMES = 5;

export function IssuedBox({
  label,
  rows,
}: {
  label: string;
  rows: readonly Selectable[];
}): ReactNode {
  const [selection, onChange] = use(SelectionContext);
  return (
    <SelectionBox
      label={label}
      rows={rows}
      keyOf={({ id }) => id}
      selection={selection}
      onChange={onChange}
    />
  );
}

/** Goes around a table with an `IssuedBox` in each row. A selection lasts across pages and filters. */
export function IssuedSelection({
  authorities,
  children,
}: {
  authorities: readonly Pick<AuthorityView, "id" | "name" | "ready">[];
  children: ReactNode;
}): ReactNode {
  const state = useState<Selection>(new Map());
  const [selection, setSelection] = state;
  const chosen = [...selection.values()];
  const clear = (): void => setSelection(new Map());
  const locked = authorities.find(
    ({ id, ready }) => !ready && chosen.some(({ authorityId }) => authorityId === id),
  );
  const names = listFirst(
    chosen.map(({ name }) => name),
    SHOWN_NAMES,
  );
  return (
    <SelectionContext value={state}>
      {children}
      <SelectionBar count={chosen.length} onClear={clear}>
        <FormDialog
          danger
          title={`Revoke ${chosen.length} ${chosen.length === 1 ? "certificate" : "certificates"}`}
          description={`Clients that check revocation will refuse ${names}, and all that an authority among them has issued. Only "On hold" can be undone.`}
          trigger={{ label: "Revoke", size: "small" }}
          action={revokeManyAction}
          values={{ "ids[]": [...selection.keys()] }}
          onSuccess={clear}
          submit="Revoke"
        >
          <SelectField name="reason" label="Reason" options={REASONS} />
          {locked && <AuthorityPasswordFields authority={locked} hint={CRL_HINT} />}
        </FormDialog>
      </SelectionBar>
    </SelectionContext>
  );
}
