import type { ReactNode } from "react";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import type { Query } from "@/components/ui/query";
import { Badge, type Tone } from "@/components/ui/status";
import { type Column, Pagination, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { listFirst } from "@/lib/pki/objects/wording";
import type { AcmeActivity, OrderSummary } from "@/lib/server/acme/activity";

const STATUSES: Record<OrderSummary["status"], { tone: Tone; word: string }> = {
  pending: { tone: "info", word: "Awaiting proof" },
  ready: { tone: "info", word: "Awaiting request" },
  valid: { tone: "good", word: "Issued" },
  invalid: { tone: "bad", word: "Failed" },
};

function namesAndFailures({ names, issuedId, failures }: OrderSummary): ReactNode {
  const listed = listFirst(names, 5);
  return (
    <>
      {issuedId ? (
        <TextLink quiet href={`/issued/${issuedId}`}>
          {listed}
        </TextLink>
      ) : (
        listed
      )}
      {failures.map((failure, index) => (
        <p key={index} className="text-xs text-muted">
          {failure}
        </p>
      ))}
    </>
  );
}

const COLUMNS: readonly Column<OrderSummary>[] = [
  { title: "Names", className: "wrap-anywhere max-md:w-full", cell: namesAndFailures },
  {
    title: "Status",
    cell: ({ status }) => <Badge tone={STATUSES[status].tone}>{STATUSES[status].word}</Badge>,
  },
  {
    title: "Account",
    className: "min-w-36 wrap-anywhere",
    cell: ({ accountId, accountName }) => (
      <TextLink quiet href={`?account=${accountId}`}>
        {accountName}
      </TextLink>
    ),
  },
  { title: "Placed", cell: ({ createdAt }) => <Time date={createdAt} /> },
];

export function OrdersCard({
  orders,
  query,
}: {
  orders: AcmeActivity["orders"];
  query: Query;
}): ReactNode {
  if (orders.items.length === 0 && orders.page === 1)
    return (
      <Card
        title="Recent orders"
        description="None yet. Each shows here, with the reason if it fails."
      />
    );
  return (
    <Card flush title="Recent orders">
      <Table
        stacked
        label="Recent orders"
        rows={orders.items}
        rowKey={({ id }) => id}
        columns={COLUMNS}
      />
      <Pagination {...orders} query={query} />
    </Card>
  );
}
