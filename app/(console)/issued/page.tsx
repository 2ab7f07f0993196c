import { FileBadge, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { IssuedBadge } from "@/components/authority/badges";
import { ExpiryAndRenew } from "@/components/inventory/renew-link";
import { ButtonLink } from "@/components/ui/button";
import type { Option } from "@/components/ui/fields";
import { Filters, SearchFilter, SelectFilter } from "@/components/ui/filters";
import { TextLink } from "@/components/ui/link";
import { Card, Empty, Page } from "@/components/ui/page";
import { type Column, Pagination, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { may } from "@/lib/server/access/authorize";
import { listAuthorities } from "@/lib/server/authorities/catalog";
import { parseInput } from "@/lib/server/base/input";
import { findRenewableEntries, type RenewableEntries } from "@/lib/server/inventory/renewable";
import { issuedQuery, type IssuedView, listIssued } from "@/lib/server/inventory/issued";
import { listProfiles } from "@/lib/server/issuing/profiles";
import { IssuedBox, IssuedSelection, type Selectable } from "./selection";

const STATUSES = [
  { value: "valid", label: "Valid" },
  { value: "expiring", label: "Needs renewal" },
  { value: "expired", label: "Expired" },
  { value: "revoked", label: "Revoked" },
];

const issuedColumns = (renewable: RenewableEntries): Column<IssuedView>[] => [
  {
    title: "Name",
    sort: "name",
    cell: ({ id, name, serial }) => (
      <>
        <TextLink quiet href={`/issued/${id}`} className="wrap-anywhere">
          {name}
        </TextLink>
        <code className="block max-w-24 truncate text-xs text-muted sm:max-w-40" title={serial}>
          {serial}
        </code>
      </>
    ),
  },
  { title: "Status", cell: (issued) => <IssuedBadge {...issued} /> },
  { title: "Profile", secondary: true, cell: ({ profile }) => profile },
  { title: "Authority", secondary: true, cell: ({ authority }) => authority.name },
  {
    title: "Issued",
    sort: "issued",
    secondary: true,
    cell: ({ issuedAt }) => <Time date={issuedAt} />,
  },
  {
    title: "Expires",
    sort: "expires",
    cell: ({ sha256, notAfter, revokedAt, renewedById }) =>
      revokedAt || renewedById ? (
        <Time date={notAfter} />
      ) : (
        <ExpiryAndRenew notAfter={notAfter} entries={renewable.get(sha256)} />
      ),
  },
];

function selectionColumn(items: readonly IssuedView[]): Column<IssuedView> {
  const selectable = ({ id, name, authority }: IssuedView): Selectable => ({
    id,
    name,
    authorityId: authority.id,
  });
  return {
    title: <IssuedBox label="Select all on this page" rows={items.map(selectable)} />,
    className: "w-8 pr-0",
    cell: (issued) => <IssuedBox label={`Select ${issued.name}`} rows={[selectable(issued)]} />,
  };
}

const toOption = ({ id, name }: { id: string; name: string }): Option => ({
  value: id,
  label: name,
});

export default async function IssuedPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const [{ items, ...paging }, authorities, profiles, mayIssue, mayRevoke] = await load(
    async (principal) =>
      [
        await listIssued(principal, parseInput(issuedQuery, query)),
        await listAuthorities(principal),
        await listProfiles(principal),
        may(principal, "certificate.issue"),
        may(principal, "certificate.revoke"),
      ] as const,
  );
  const listed = items.map(({ sha256 }) => sha256);
  const renewable = await load((principal) => findRenewableEntries(principal, listed));
  const filtered = Boolean(query.q || query.authority || query.profile || query.status);
  const issue = mayIssue && (
    <ButtonLink href="/issue" variant="primary">
      <Plus /> Issue certificate
    </ButtonLink>
  );
  return (
    <Page title="Issued certificates" actions={issue}>
      <Card flush>
        {(items.length > 0 || filtered) && (
          <Filters query={query}>
            <SearchFilter name="q" label="Name, serial or fingerprint" query={query} />
            <SelectFilter
              name="status"
              label="Status"
              all="Any status"
              options={STATUSES}
              query={query}
            />
            <SelectFilter
              name="authority"
              label="Authority"
              all="Any authority"
              options={authorities.map(toOption)}
              query={query}
            />
            <SelectFilter
              name="profile"
              label="Profile"
              all="Any profile"
              options={profiles.map(toOption)}
              query={query}
            />
          </Filters>
        )}
        <IssuedSelection
          authorities={authorities.map(({ id, name, ready }) => ({ id, name, ready }))}
        >
          {items.length === 0 ? (
            <Empty
              icon={FileBadge}
              title={filtered ? "No certificate matches" : "Nothing has been issued yet"}
            >
              {!filtered &&
                "Each certificate that an authority signs is listed here, to renew or revoke."}
            </Empty>
          ) : (
            <Table
              label="Issued certificates"
              rows={items}
              rowKey={({ id }) => id}
              query={query}
              columns={[
                ...(mayRevoke ? [selectionColumn(items)] : []),
                ...issuedColumns(renewable),
              ]}
            />
          )}
        </IssuedSelection>
        <Pagination {...paging} items={items} query={query} />
      </Card>
    </Page>
  );
}
