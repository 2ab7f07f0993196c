import { entryHref } from "@/components/keystore/links";
import type { Success } from "@/components/ui/action-result";
import type { Edited } from "@/lib/server/keystores/editing";

/** What a form does after an edit: say what was done, and go to the entries or to the one it made. */
export function editOutcome(
  { id, alias, summary, warnings }: Edited,
  show?: "entries" | "entry",
): Success {
  const redirect =
    show === "entry" && alias !== undefined ? entryHref(id, alias) : show && `/keystores/${id}`;
  return { message: `${summary}.`, warnings, redirect };
}
