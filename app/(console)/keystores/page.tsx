import { Archive, LockOpen, Plus, Upload, Users } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { ExpiryAndRenew } from "@/components/inventory/renew-link";
import { ButtonLink } from "@/components/ui/button";
import { Filters, SearchFilter } from "@/components/ui/filters";
import { TextLink } from "@/components/ui/link";
import { Card, Empty, Page } from "@/components/ui/page";
import { Badge } from "@/components/ui/status";
import { Pagination, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { FORMATS, listFormats } from "@/lib/keystore/core/formats";
import { may } from "@/lib/server/access/authorize";
import { parseInput } from "@/lib/server/base/input";
import { findRenewableEntries } from "@/lib/server/inventory/renewable";
import { keystoreQuery, listKeystores } from "@/lib/server/keystores/catalog";

export default async function KeystoresPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const { items, mayAdd, ...paging } = await load(async (principal) => ({
    ...(await listKeystores(principal, parseInput(keystoreQuery, query))),
    mayAdd: may(principal, "keystore.upload"),
  }));
  const firstToExpire = items.flatMap(({ nextCertificateId }) => nextCertificateId ?? []);
  const renewable = await load((principal) => findRenewableEntries(principal, firstToExpire));
  const actions = mayAdd && (
    <>
      <ButtonLink href="/keystores/new">
        <Plus /> Create
      </ButtonLink>
      <ButtonLink href="/keystores/upload" variant="primary">
        <Upload /> Upload
      </ButtonLink>
    </>
  );
  return (
    <Page title="Keystores" actions={actions}>
      <Card flush>
        {(items.length > 0 || query.q) && (
          <Filters query={query}>
            <SearchFilter name="q" label="Filter by name" query={query} />
          </Filters>
        )}
        {items.length === 0 ? (
          <Empty icon={Archive} title={query.q ? "No keystore has that name" : "No keystores yet"}>
            {!query.q &&
              (mayAdd
                ? `Upload a ${listFormats()} file to see what it holds, or create an empty one.`
                : "They appear here once an operator adds one.")}
          </Empty>
        ) : (
          <Table
            label="Keystores"
            rows={items}
            rowKey={({ id }) => id}
            query={query}
            columns={[
              {
                title: "Name",
                sort: "name",
                cell: ({ id, name, sample, restricted, needsPassword, locked }) => (
                  <span className="flex flex-wrap items-center gap-x-2">
                    <TextLink quiet href={`/keystores/${id}`} className="wrap-anywhere">
                      {name}
                    </TextLink>
                    {sample && <Badge>Sample</Badge>}
                    {restricted && <Badge icon={Users}>Restricted</Badge>}
                    {needsPassword && !locked && (
                      <Badge tone="info" icon={LockOpen}>
                        Unlocked
                      </Badge>
                    )}
                  </span>
                ),
              },
              {
                title: "Format",
                sort: "format",
                secondary: true,
                cell: ({ format }) => FORMATS[format].label,
              },
              {
                title: "Entries",
                sort: "entries",
                className: "tabular-nums",
                cell: ({ entryCount }) => entryCount.toLocaleString("en-US"),
              },
              {
                title: "First expiry",
                cell: ({ id, nextExpiry, nextCertificateId }) =>
                  nextExpiry && (
                    <ExpiryAndRenew
                      notAfter={nextExpiry}
                      entries={renewable
                        .get(nextCertificateId ?? "")
                        ?.filter(({ keystoreId }) => keystoreId === id)}
                    />
                  ),
              },
              {
                title: "Changed",
                sort: "changed",
                secondary: true,
                cell: ({ updatedAt }) => <Time date={updatedAt} />,
              },
            ]}
          />
        )}
        <Pagination {...paging} items={items} query={query} />
      </Card>
    </Page>
  );
}
