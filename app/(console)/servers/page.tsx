import { Download, Eye, Globe } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { ExpiryAndRenew } from "@/components/inventory/renew-link";
import { INTERVALS, ServerFields } from "@/components/server/server-fields";
import { ServerStatus } from "@/components/server/server-status";
import { CheckRevocationField } from "@/components/trust/revocation";
import { truststoreOptions } from "@/components/trust/truststore-options";
import { DownloadLink } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField } from "@/components/ui/fields";
import { Filters, SearchFilter } from "@/components/ui/filters";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card, Empty, Page } from "@/components/ui/page";
import { withQuery } from "@/components/ui/query";
import { type Column, Pagination, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { may } from "@/lib/server/access/authorize";
import { parseInput } from "@/lib/server/base/input";
import { findRenewableEntries, type RenewableEntries } from "@/lib/server/inventory/renewable";
import { keystoreChoices } from "@/lib/server/keystores/catalog";
import { hasProxy } from "@/lib/server/servers/network";
import { listWatchedServers, watchedQuery, type WatchedView } from "@/lib/server/servers/watching";
import { fetchServerAction } from "../trust/actions";
import { watchServerAction } from "./actions";

const serverColumns = (renewable: RenewableEntries): Column<WatchedView>[] => [
  {
    title: "Server",
    cell: ({ id, target }) => (
      <TextLink quiet href={`/servers/${id}`} className="wrap-anywhere">
        {target}
      </TextLink>
    ),
  },
  { title: "Status", cell: ({ failures }) => <ServerStatus failures={failures} /> },
  {
    title: "Certificate",
    secondary: true,
    className: "wrap-anywhere",
    cell: ({ certificate }) => certificate?.name,
  },
  {
    title: "Expires",
    cell: ({ certificate }) =>
      certificate && (
        <ExpiryAndRenew
          notAfter={certificate.notAfter}
          entries={renewable.get(certificate.sha256)}
        />
      ),
  },
  {
    title: "Checked",
    secondary: true,
    cell: ({ checkedAt }) => checkedAt && <Time date={checkedAt} />,
  },
];

export default async function ServersPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const { watched, keystores, proxy, mayChange } = await load(async (principal) => ({
    watched: await listWatchedServers(principal, parseInput(watchedQuery, query)),
    keystores: await keystoreChoices(principal),
    proxy: await hasProxy(),
    mayChange: may(principal, "server.watch"),
  }));
  const presented = watched.items.flatMap(({ certificateId }) => certificateId ?? []);
  const renewable = await load((principal) => findRenewableEntries(principal, presented));
  const watchDialog = (
    <FormDialog
      title="Watch a server"
      trigger={{
        size: "small",
        label: (
          <>
            <Eye /> Watch a server
          </>
        ),
      }}
      action={watchServerAction}
      submit="Watch"
    >
      <ServerFields hasProxy={proxy}>
        <SelectField name="everyMinutes" label="Check" options={INTERVALS} defaultValue="60" />
      </ServerFields>
    </FormDialog>
  );
  return (
    <Page title="Servers">
      {mayChange && (
        <Card
          title="Check a server"
          description="See the chain that it sends, whether a truststore would accept it, and why not."
        >
          <Form action={fetchServerAction}>
            <ServerFields autoFocus={!query.q && !query.page} hasProxy={proxy}>
              <SelectField
                name="keystore"
                label="Truststore"
                options={truststoreOptions(keystores)}
                defaultValue={query.keystore}
              />
            </ServerFields>
            <CheckRevocationField />
            <Submit>Check</Submit>
          </Form>
        </Card>
      )}
      <Card
        flush
        title="Watched servers"
        actions={
          <>
            {watched.items.length > 0 && (
              <DownloadLink size="small" href={`/servers/export${withQuery({ q: query.q })}`}>
                <Download /> Export CSV
              </DownloadLink>
            )}
            {mayChange && watchDialog}
          </>
        }
      >
        {(watched.items.length > 0 || query.q) && (
          <Filters query={query}>
            <SearchFilter name="q" label="Filter by address" query={query} />
          </Filters>
        )}
        {watched.items.length > 0 ? (
          <Table
            label="Watched servers"
            columns={serverColumns(renewable)}
            rows={watched.items}
            rowKey={({ id }) => id}
          />
        ) : (
          <Empty
            icon={Globe}
            title={query.q ? "No watched server matches" : "No server is watched yet"}
          >
            A watched server is rechecked on a schedule. You are alerted when its certificate
            changes or nears expiry, and when it cannot be reached.
          </Empty>
        )}
        <Pagination {...watched} query={query} />
      </Card>
    </Page>
  );
}
