import { RefreshCw } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { ExpiryAndRenew } from "@/components/inventory/renew-link";
import { intervalLabel, INTERVALS } from "@/components/server/server-fields";
import { ServerStatus } from "@/components/server/server-status";
import { ButtonLink } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField } from "@/components/ui/fields";
import { ActionButton } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card, Fact, Facts, Page } from "@/components/ui/page";
import { Badge, Notice } from "@/components/ui/status";
import { type Column, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { formatHostPort } from "@/lib/peer/target";
import { may } from "@/lib/server/access/authorize";
import { parseInput } from "@/lib/server/base/input";
import { findRenewableEntries, type RenewableEntries } from "@/lib/server/inventory/renewable";
import type { SightingView } from "@/lib/server/servers/observe";
import { readWatchedServer, watchedServerInput } from "@/lib/server/servers/watching";
import { ObjectHistory } from "../../audit/object-history";
import { fetchServerAction } from "../../trust/actions";
import { recheckServerAction, unwatchServerAction, watchServerAction } from "../actions";
import { TiedEntriesCard } from "./tied-entries";

function historyColumns(
  history: readonly SightingView[],
  renewable: RenewableEntries,
): Column<SightingView>[] {
  return [
    {
      title: "Certificate",
      cell: (row) => (
        <div className="wrap-anywhere">
          <TextLink quiet href={`/certificates/${row.sha256}`}>
            {row.name}
          </TextLink>{" "}
          {row === history[0] && <Badge>Latest</Badge>}
          <p className="font-mono text-xs text-muted">{row.sha256.slice(0, 16)}…</p>
        </div>
      ),
    },
    {
      title: "Issuer",
      secondary: true,
      className: "wrap-anywhere",
      cell: ({ issuerName }) => issuerName,
    },
    {
      title: "First seen",
      secondary: true,
      cell: ({ firstSeenAt }) => <Time date={firstSeenAt} />,
    },
    { title: "Last seen", secondary: true, cell: ({ lastSeenAt }) => <Time date={lastSeenAt} /> },
    {
      title: "Expires",
      cell: ({ notAfter, sha256 }) => (
        <ExpiryAndRenew notAfter={notAfter} entries={renewable.get(sha256)} />
      ),
    },
    {
      title: "",
      className: "text-right",
      cell(row) {
        const before = history[history.indexOf(row) + 1];
        return (
          before && (
            <ButtonLink
              size="small"
              href={`/certificates/compare?a=${before.sha256}&b=${row.sha256}`}
            >
              What changed
            </ButtonLink>
          )
        );
      },
    },
  ];
}

export default async function WatchedServerPage(props: PageProps<"id">): Promise<ReactNode> {
  const { id } = await props.params;
  const { server, mayChange } = await load(async (principal) => ({
    server: await readWatchedServer(principal, parseInput(watchedServerInput, { id })),
    mayChange: may(principal, "server.watch"),
  }));
  const { target, history, error, failures, checkedAt, everyMinutes } = server;
  const presented = history.map(({ sha256 }) => sha256);
  const renewable = await load((principal) => findRenewableEntries(principal, presented));
  const serverValues = {
    address: formatHostPort(server),
    serverName: server.serverName ?? undefined,
    starttls: server.starttls ?? undefined,
    viaProxy: String(server.viaProxy),
  };
  const actions = (
    <>
      <FormDialog
        danger
        title={`Stop watching ${target}?`}
        description="There will be no more checks or alerts for it. Its history is kept."
        trigger={{ label: "Stop watching" }}
        action={unwatchServerAction}
        values={{ id }}
        submit="Stop watching"
      />
      <ActionButton variant="secondary" action={fetchServerAction} values={serverValues}>
        Review its chain
      </ActionButton>
      <ActionButton variant="primary" action={recheckServerAction} values={{ id }}>
        <RefreshCw /> Check now
      </ActionButton>
    </>
  );
  const scheduleDialog = (
    <FormDialog
      title="Change the schedule"
      trigger={{ label: "Change", size: "small" }}
      action={watchServerAction}
      values={serverValues}
      submit="Save"
    >
      <SelectField
        name="everyMinutes"
        label="Check"
        options={INTERVALS}
        defaultValue={everyMinutes}
      />
    </FormDialog>
  );
  return (
    <Page
      title={target}
      badges={<ServerStatus failures={failures} />}
      back={{ href: "/servers", label: "Servers" }}
      actions={mayChange && actions}
    >
      {error && (
        <Notice
          tone="bad"
          title={failures === 1 ? "The last check failed" : `The last ${failures} checks failed`}
        >
          {error}
        </Notice>
      )}
      <TiedEntriesCard serverId={id} />
      <Card title="Schedule" actions={mayChange && scheduleDialog}>
        <Facts>
          <Fact label="Checked">
            {intervalLabel(everyMinutes)}
            {server.viaProxy && ", through the proxy"}
          </Fact>
          <Fact label="Last check">{checkedAt && <Time date={checkedAt} />}</Fact>
          <Fact label="Next check">
            <Time date={server.nextCheckAt} />
          </Fact>
        </Facts>
      </Card>
      <Card flush title="Certificates it has presented">
        {history.length > 0 ? (
          <Table
            label="Certificates it has presented"
            columns={historyColumns(history, renewable)}
            rows={history}
            rowKey={(row) => row.id}
          />
        ) : (
          <p className="p-4 text-muted">None yet: no check has reached it.</p>
        )}
      </Card>
      <ObjectHistory objectId={target} />
    </Page>
  );
}
