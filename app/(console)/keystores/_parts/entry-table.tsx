"use client";

import { Lock } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Expiry } from "@/components/certificate/validity";
import { EntryKind } from "@/components/keystore/entry-kind";
import { entryHref } from "@/components/keystore/links";
import { RenewalBadges, RenewButton } from "@/components/keystore/renewal";
import { Button } from "@/components/ui/button";
import { TextLink } from "@/components/ui/link";
import type { Query } from "@/components/ui/query";
import { SelectionBar, SelectionBox } from "@/components/ui/selection";
import { Badge } from "@/components/ui/status";
import { type Column, Table } from "@/components/ui/table";
import type { EntryView, KeystoreDetails, KeystoreView } from "@/lib/server/keystores/catalog";
import type { RenewalState } from "@/lib/server/renewal/catalog";
import { useDialogs } from "./edit-dialog";
import { CopyDialog, DeleteDialog, ExportDialog } from "./selection-dialogs";

interface Props {
  keystore: KeystoreDetails;
  entries: readonly EntryView[];
  /** The keystores that entries can be copied to. */
  targets: readonly Pick<KeystoreView, "id" | "name">[];
  renewals: ReadonlyMap<string, RenewalState>;
  query: Query;
}

const SHOWN_FINGERPRINT_BYTES = 8;
const SHOWN_HOSTS = 3;

function SubjectCell({ certificate, chain: [sha256] }: EntryView): ReactNode {
  const hosts = certificate?.hostNames ?? [];
  const pairs = sha256?.toUpperCase().match(/../g);
  return (
    <>
      <span title={certificate?.subject}>{certificate?.name}</span>
      {hosts.length > 0 && (
        <span className="block text-xs text-muted" title={hosts.join("\n")}>
          For {hosts.slice(0, SHOWN_HOSTS).join(", ")}
          {hosts.length > SHOWN_HOSTS && ` and ${hosts.length - SHOWN_HOSTS} more`}
        </span>
      )}
      {pairs && (
        <code
          title={`SHA-256 ${pairs.join(":")}`}
          className="block text-[0.6875rem] whitespace-nowrap text-muted"
        >
          {pairs.slice(0, SHOWN_FINGERPRINT_BYTES).join(":")}…
        </code>
      )}
    </>
  );
}

function entryColumns(
  { id, mayEdit }: KeystoreDetails,
  renewals: Props["renewals"],
): Column<EntryView>[] {
  return [
    {
      title: "Alias",
      sort: "alias",
      className: "xl:min-w-48",
      cell: ({ alias, ownPassword }) => (
        <span className="flex min-w-24 flex-wrap items-center gap-x-2">
          <TextLink quiet href={entryHref(id, alias)} className="wrap-anywhere">
            {alias}
          </TextLink>
          {ownPassword && <Badge icon={Lock}>Own password</Badge>}
          <RenewalBadges {...renewals.get(alias)} />
        </span>
      ),
    },
    { title: "Kind", sort: "kind", cell: (entry) => <EntryKind {...entry} compact /> },
    {
      title: "Subject",
      sort: "subject",
      secondary: true,
      className: "wrap-anywhere",
      cell: (entry) => <SubjectCell {...entry} />,
    },
    {
      title: "Issuer",
      sort: "issuer",
      secondary: true,
      className: "min-w-28 wrap-anywhere text-muted",
      cell: ({ certificate }) =>
        certificate && (
          <span title={certificate.issuer}>
            {certificate.issuer === certificate.subject ? "Self-signed" : certificate.issuerName}
          </span>
        ),
    },
    {
      title: "Algorithm",
      sort: "algorithm",
      secondary: true,
      className: "whitespace-nowrap",
      cell: ({ algorithm, certificate }) =>
        certificate?.weak ? <Badge tone="warn">{algorithm}, weak</Badge> : algorithm,
    },
    {
      title: "Expires",
      sort: "expires",
      cell: ({ alias, kind, notAfter }) =>
        notAfter && (
          <span className="flex flex-wrap items-center justify-between gap-x-3 gap-y-1">
            <Expiry notAfter={notAfter} />
            {mayEdit && kind === "private-key" && (
              <RenewButton
                keystoreId={id}
                alias={alias}
                awaitingReply={renewals.get(alias)?.awaitingReply}
              />
            )}
          </span>
        ),
    },
  ];
}

/** A selection lasts across pages and filters. */
export function EntryTable({ keystore, entries, targets, renewals, query }: Props): ReactNode {
  const [selection, setSelection] = useState<ReadonlyMap<string, EntryView>>(new Map());
  const { show, control } = useDialogs<"export" | "copy" | "delete">(keystore);
  const chosen = [...selection.values()];
  const clear = (): void => setSelection(new Map());

  function checkbox(label: string, rows: readonly EntryView[]): ReactNode {
    return (
      <SelectionBox
        label={label}
        rows={rows}
        keyOf={({ alias }) => alias}
        selection={selection}
        onChange={setSelection}
      />
    );
  }

  return (
    <>
      <Table
        label="Entries"
        rows={entries}
        rowKey={({ alias }) => alias}
        query={query}
        columns={[
          {
            title: checkbox("Select all on this page", entries),
            className: "w-8 pr-0",
            cell: (entry) => checkbox(`Select ${entry.alias}`, [entry]),
          },
          ...entryColumns(keystore, renewals),
        ]}
      />
      <SelectionBar count={chosen.length} onClear={clear}>
        <Button size="small" onClick={show("export")}>
          Export
        </Button>
        {keystore.mayUnlock && (
          <Button size="small" onClick={show("copy")}>
            Copy to…
          </Button>
        )}
        {keystore.mayEdit && (
          <Button size="small" onClick={show("delete")}>
            Delete
          </Button>
        )}
      </SelectionBar>
      <ExportDialog {...control("export")} entries={chosen} mayTakeKeys={keystore.mayUnlock} />
      <CopyDialog {...control("copy")} entries={chosen} targets={targets} />
      <DeleteDialog {...control("delete")} entries={chosen} onDeleted={clear} />
    </>
  );
}
