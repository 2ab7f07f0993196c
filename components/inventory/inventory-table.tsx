import type { ReactNode } from "react";
import type { InventoryItem } from "@/lib/server/inventory/inventory";
import { TextLink } from "../ui/link";
import type { Query } from "../ui/query";
import { Badge } from "../ui/status";
import { type Column, Table } from "../ui/table";
import { PlaceList } from "./place";
import { ExpiryAndRenew } from "./renew-link";

interface Props {
  label: string;
  items: readonly InventoryItem[];
  /** Makes it sortable. */
  query?: Query;
  /** A last cell for each row. */
  action?: (item: InventoryItem) => ReactNode;
}

export function InventoryTable({ label, items, query, action }: Props): ReactNode {
  const columns: Column<InventoryItem>[] = [
    {
      title: "Certificate",
      className: "md:w-1/3",
      cell: ({ sha256, name, issuerName, subject, issuer, places, renewable }) => (
        <div className="wrap-anywhere">
          <TextLink quiet href={`/certificates/${sha256}`} title={subject}>
            {name}
          </TextLink>
          <p className="text-xs text-muted">
            {subject === issuer ? "Self-issued" : `from ${issuerName}`}
          </p>
          {action && (
            <div className="mt-1 md:hidden">
              <PlaceList places={places} renewable={renewable} />
            </div>
          )}
        </div>
      ),
    },
    {
      title: "Used in",
      secondary: true,
      cell: ({ places }) => <PlaceList places={places} limit={action ? undefined : 2} />,
    },
    {
      title: "Key",
      secondary: true,
      className: "whitespace-nowrap",
      cell: ({ keyLabel, weak }) => (weak ? <Badge tone="warn">Weak: {keyLabel}</Badge> : keyLabel),
    },
    {
      title: "Expires",
      secondary: action !== undefined,
      sort: query && "expires",
      cell: ({ notBefore, notAfter, renewable }) => (
        <ExpiryAndRenew notBefore={notBefore} notAfter={notAfter} entries={renewable} />
      ),
    },
    ...(action ? [{ title: "", className: "text-right", cell: action }] : []),
  ];
  return (
    <Table
      label={label}
      columns={columns}
      query={query}
      rows={items}
      rowKey={({ sha256 }) => sha256}
    />
  );
}
