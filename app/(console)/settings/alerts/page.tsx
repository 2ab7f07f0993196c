import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { siteOrigin } from "@/app/_lib/session";
import { CodeBlock } from "@/components/ui/copy";
import { TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { Badge } from "@/components/ui/status";
import { type Column, Pagination, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { Channel } from "@/lib/server/alerts/channels/stored-settings";
import { type AlertView, listAlerts } from "@/lib/server/alerts/outbox";
import { readAlertSettings } from "@/lib/server/alerts/settings";
import { parseInput } from "@/lib/server/base/input";
import { pageQuery } from "@/lib/server/base/paging";
import { hasProxy } from "@/lib/server/servers/network";
import { saveThresholdsAction } from "./actions";
import { CHANNEL_LABELS } from "./channel-labels";
import { Channels } from "./channels";

function DeliveryState({
  channel,
  deliveredAt,
  nextAttemptAt,
  error,
  partlyEmailed,
}: AlertView["deliveries"][number] & Pick<AlertView, "partlyEmailed">): ReactNode {
  const label = CHANNEL_LABELS[channel as Channel];
  if (deliveredAt) return <Badge tone="good">{label}: sent</Badge>;
  if (!error) return <Badge>{label}: waiting</Badge>;
  return (
    <div className="w-full">
      {nextAttemptAt ? (
        <Badge tone="warn">
          {label}: retry <Time date={nextAttemptAt} />
        </Badge>
      ) : (
        <Badge tone="bad">
          {label}: {channel === "email" && partlyEmailed ? "partly sent" : "given up"}
        </Badge>
      )}
      <p className="text-xs wrap-anywhere text-muted">{error}</p>
    </div>
  );
}

const COLUMNS: Column<AlertView>[] = [
  {
    title: "Alert",
    cell: ({ title, path }) => (
      <TextLink quiet href={path} className="wrap-anywhere">
        {title}
      </TextLink>
    ),
  },
  { title: "Raised", secondary: true, cell: ({ createdAt }) => <Time date={createdAt} /> },
  {
    title: "Delivery",
    cell: ({ deliveries, partlyEmailed }) => (
      <div className="flex flex-wrap gap-1">
        {deliveries.length === 0 && <span className="text-muted">No channel was set up</span>}
        {deliveries.map((delivery) => (
          <DeliveryState key={delivery.channel} {...delivery} partlyEmailed={partlyEmailed} />
        ))}
      </div>
    ),
  },
];

function scrapeJob({ protocol, host }: URL): string {
  return `- job_name: keyloft
  scheme: ${protocol.slice(0, -1)}
  metrics_path: /api/metrics
  authorization:
    credentials_file: /etc/prometheus/keyloft.token
  static_configs:
    - targets: ["${host}"]`;
}

export default async function AlertSettingsPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const [settings, alerts, proxy] = await load(
    (principal) =>
      Promise.all([
        readAlertSettings(principal),
        listAlerts(principal, parseInput(pageQuery, query)),
        hasProxy(),
      ]),
    "alerts.read",
  );
  return (
    <>
      <Channels settings={settings} hasProxy={proxy} />
      <Card title="Expiry thresholds">
        <Form action={saveThresholdsAction}>
          <TextField
            name="thresholds"
            label="Days before expiry"
            className="max-w-md"
            defaultValue={settings.thresholds.join(", ")}
            hint="One alert at each, and one on expiry itself."
          />
          <Submit variant="secondary">Save thresholds</Submit>
        </Form>
      </Card>
      <Card flush title="Recent alerts">
        {alerts.items.length > 0 ? (
          <Table
            label="Recent alerts"
            columns={COLUMNS}
            rows={alerts.items}
            rowKey={({ id }) => id}
          />
        ) : (
          <p className="p-4 text-muted">None yet.</p>
        )}
        <Pagination {...alerts} query={query} />
      </Card>
      <Card
        title="Prometheus"
        description={
          <>
            Expiry is also served as metrics, to any API token.{" "}
            <TextLink href="/settings">Create one</TextLink> with the viewer role.
          </>
        }
      >
        <CodeBlock label="Prometheus scrape job" text={scrapeJob(new URL(await siteOrigin()))} />
      </Card>
    </>
  );
}
