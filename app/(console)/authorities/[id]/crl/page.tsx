import { Download, ListChecks } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { DownloadLink } from "@/components/ui/button";
import { Filters, SearchFilter } from "@/components/ui/filters";
import { TextLink } from "@/components/ui/link";
import { Card, Empty, Fact, Facts } from "@/components/ui/page";
import { Pagination, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { REVOCATION_REASONS } from "@/lib/pki/extensions/identifiers";
import { publicPath } from "@/lib/server/authorities/record";
import { parseInput } from "@/lib/server/base/input";
import { crlEntryQuery, listCrlEntries } from "@/lib/server/revocation/crl-entries";
import { CrlNotice, PublishCrlDialog } from "../../_parts/crl-notice";
import { AuthorityFrame, loadAuthorityPage } from "../../_parts/frame";

export default async function CrlPage(props: PageProps<"id">): Promise<ReactNode> {
  const query = await queryOf(props);
  const pageData = await load((principal) => loadAuthorityPage(principal, props));
  const { id, crl, state } = pageData.authority;
  if (!crl) {
    return (
      <AuthorityFrame {...pageData}>
        <Card flush>
          <Empty icon={ListChecks} title="This authority has no CRL">
            {state === "pending"
              ? "The first is signed when its certificate is imported."
              : "Its key usage does not allow signing one."}
          </Empty>
        </Card>
      </AuthorityFrame>
    );
  }
  const { items, ...paging } = await load((principal) =>
    listCrlEntries(principal, id, parseInput(crlEntryQuery, query)),
  );
  const actions = (
    <>
      <DownloadLink size="small" href={publicPath(id, "crl.pem")}>
        <Download className="size-3.5" /> PEM
      </DownloadLink>
      <DownloadLink size="small" href={publicPath(id, "ca.crl")}>
        <Download className="size-3.5" /> DER
      </DownloadLink>
      {pageData.operator && <PublishCrlDialog authority={pageData.authority} />}
    </>
  );
  return (
    <AuthorityFrame {...pageData}>
      <CrlNotice {...pageData} />
      <Card title={`CRL number ${crl.number}`} actions={actions}>
        <Facts>
          <Fact label="Signed">
            <Time date={crl.thisUpdate} />
          </Fact>
          <Fact label="Ends">
            <Time date={crl.nextUpdate} />
          </Fact>
          <Fact label="Entries">{crl.entryCount.toLocaleString("en-US")}</Fact>
        </Facts>
      </Card>
      <Card flush>
        {crl.entryCount > 0 && (
          <Filters query={query}>
            <SearchFilter name="q" label="Filter by serial number" query={query} />
          </Filters>
        )}
        {items.length === 0 ? (
          <Empty
            icon={ListChecks}
            title={crl.entryCount > 0 ? "That serial number is not listed" : "Nothing is revoked"}
          >
            {crl.entryCount === 0 && "To revoke a certificate, open it under Issued."}
          </Empty>
        ) : (
          <Table
            label="Revoked certificates"
            rows={items}
            rowKey={({ serial }) => serial}
            columns={[
              {
                title: "Certificate",
                className: "wrap-anywhere",
                cell: ({ issued }) =>
                  issued ? (
                    <TextLink quiet href={`/issued/${issued.id}`}>
                      {issued.name}
                    </TextLink>
                  ) : (
                    <span className="text-muted">Issued elsewhere</span>
                  ),
              },
              {
                title: "Serial number",
                cell: ({ serial }) => <code className="text-xs break-all">{serial}</code>,
              },
              { title: "Reason", cell: ({ reason }) => REVOCATION_REASONS[reason].label },
              {
                title: "Revoked",
                secondary: true,
                cell: ({ revokedAt }) => <Time date={revokedAt} />,
              },
            ]}
          />
        )}
        <Pagination {...paging} items={items} query={query} />
      </Card>
    </AuthorityFrame>
  );
}
