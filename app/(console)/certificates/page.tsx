import { Download, GitCompare, Library } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { InventoryTable } from "@/components/inventory/inventory-table";
import { PlaceList } from "@/components/inventory/place";
import { ButtonLink, DownloadLink } from "@/components/ui/button";
import { Filters, SearchFilter, SelectFilter } from "@/components/ui/filters";
import { Card, Empty, Page } from "@/components/ui/page";
import { withQuery } from "@/components/ui/query";
import { Pagination } from "@/components/ui/table";
import { parseInput } from "@/lib/server/base/input";
import { inventoryQuery, listInventory } from "@/lib/server/inventory/inventory";
import { findNamedPlaces, quickFindQuery } from "@/lib/server/inventory/quick-find";

const STATUSES = [
  { value: "expired", label: "Expired" },
  ...["7", "30", "90"].map((value) => ({ value, label: `Within ${value} days` })),
  { value: "weak", label: "Weak key" },
];

export default async function CertificatesPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const [list, others] = await load((principal) =>
    Promise.all([
      listInventory(principal, parseInput(inventoryQuery, query)),
      findNamedPlaces(principal, parseInput(quickFindQuery, query)),
    ]),
  );
  const filtered = Boolean(query.q || query.status);
  return (
    <Page
      title="Certificates"
      description="Everything in use. A search also finds what was revoked, renewed or only seen on a server."
      actions={
        <>
          <ButtonLink href="/certificates/compare">
            <GitCompare /> Compare two
          </ButtonLink>
          <DownloadLink href={`/certificates/export${withQuery(query, { page: undefined })}`}>
            <Download /> Export CSV
          </DownloadLink>
        </>
      }
    >
      <Card flush>
        <Filters query={query}>
          <SearchFilter name="q" label="Name, alias, serial or fingerprint" query={query} />
          <SelectFilter
            name="status"
            label="Status"
            all="Any status"
            options={STATUSES}
            query={query}
          />
        </Filters>
        {list.items.length > 0 ? (
          <InventoryTable
            label="Certificates"
            items={list.items}
            query={{ sort: query.status === "expired" ? "-expires" : "expires", ...query }}
          />
        ) : (
          <Empty icon={Library} title={filtered ? "No certificate matches" : "No certificates yet"}>
            {filtered
              ? "Try the start of a name, or a whole serial or fingerprint."
              : "Upload a keystore, issue a certificate or watch a server, and it appears here."}
          </Empty>
        )}
        <Pagination {...list} query={query} />
      </Card>
      {others.length > 0 && (
        <Card title="Also by this name">
          <PlaceList places={others} />
        </Card>
      )}
    </Page>
  );
}
