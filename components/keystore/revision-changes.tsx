import type { ReactNode } from "react";
import { ENTRY_KINDS } from "@/lib/keystore/core/model";
import type { EntryChange } from "@/lib/keystore/diff";
import type { Changes } from "@/lib/server/keystores/revisions";
import { Advanced } from "../ui/fields";

const CHANGE_LABELS: Record<EntryChange["change"], string> = {
  added: "Added",
  removed: "Removed",
  renamed: "Renamed",
  replaced: "Replaced",
  chain: "New certificates for",
  trusted: "Trusted",
  "key-protection": "Re-encrypted",
};

const SHOWN_UNFOLDED = 4;

export function RevisionChanges({ listed, total }: Changes): ReactNode {
  const list = (
    <ul className="text-muted">
      {listed.map(({ change, kind, alias, from }) => (
        <li key={`${change} ${alias}`} className="wrap-anywhere">
          {/* A secret key has no certificate, so replacing it looks the same as re-encrypting it. */}
          {CHANGE_LABELS[change]}
          {change === "key-protection" && kind === "secret-key" && " or replaced"}{" "}
          {ENTRY_KINDS[kind]} {from !== undefined && `${from} to `}
          <span className="text-ink">{alias}</span>
        </li>
      ))}
      {total > listed.length && <li>and {(total - listed.length).toLocaleString("en-US")} more</li>}
    </ul>
  );
  return total > SHOWN_UNFOLDED ? (
    <Advanced title={`${total.toLocaleString("en-US")} entries changed`}>{list}</Advanced>
  ) : (
    list
  );
}
