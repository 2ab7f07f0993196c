import type { ReactNode } from "react";
import { FormDialog } from "@/components/ui/dialog";
import { ActionButton } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { type Query, withQuery } from "@/components/ui/query";
import { Badge } from "@/components/ui/status";
import { type Column, PreviousNextLinks, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { AccountSummary, AcmeActivity } from "@/lib/server/acme/activity";
import { blockAcmeAccountAction, unblockAcmeAccountAction } from "./actions";

interface Props {
  id: string;
  accounts: AcmeActivity["accounts"];
  requiresBinding: boolean;
  admin: boolean;
  query: Query;
}

function statusBadge({ status, isBound }: AccountSummary, requiresBinding: boolean): ReactNode {
  if (status === "revoked") return <Badge tone="bad">Blocked</Badge>;
  if (status === "deactivated") return <Badge>Deactivated</Badge>;
  if (requiresBinding && !isBound) return <Badge tone="warn">Lacks a binding</Badge>;
  return <Badge tone="good">Active</Badge>;
}

function blockButton(id: string, { id: accountId, name, status }: AccountSummary): ReactNode {
  if (status === "deactivated") return null;
  return status === "revoked" ? (
    <ActionButton
      size="small"
      aria-label={`Unblock ${name}`}
      action={unblockAcmeAccountAction}
      values={{ id, accountId }}
    >
      Unblock
    </ActionButton>
  ) : (
    <FormDialog
      title={`Block ${name}`}
      description="It can then order and renew nothing, and its certificates stay valid. Its client could register again with a reusable binding key, or if none is required."
      trigger={{ label: "Block", size: "small", "aria-label": `Block ${name}` }}
      action={blockAcmeAccountAction}
      values={{ id, accountId }}
      submit="Block account"
      danger
    />
  );
}

const NAME_COLUMN: Column<AccountSummary> = {
  title: "Account",
  className: "wrap-anywhere",
  cell: ({ id, name, contacts }) => (
    <>
      <TextLink quiet href={`?account=${id}`}>
        {name}
      </TextLink>
      <span className="block text-xs text-muted">{contacts.join(", ")}</span>
    </>
  ),
};

export function AccountsCard({ id, accounts, requiresBinding, admin, query }: Props): ReactNode {
  const { items, page, hasMore } = accounts;
  const pageHref = (number: number): string => withQuery(query, { accountsPage: String(number) });
  const columns: Column<AccountSummary>[] = [
    NAME_COLUMN,
    { title: "Status", cell: (account) => statusBadge(account, requiresBinding) },
    { title: "Names", secondary: true, cell: ({ allowedNames }) => allowedNames ?? "All allowed" },
    { title: "From", secondary: true, cell: ({ address }) => address },
    { title: "Registered", secondary: true, cell: ({ createdAt }) => <Time date={createdAt} /> },
    { title: "", className: "text-right", cell: (account) => admin && blockButton(id, account) },
  ];
  if (items.length === 0 && page === 1)
    return (
      <Card title="Accounts" description="None yet. A client registers one when it first runs." />
    );
  return (
    <Card flush title="Accounts">
      <Table label="Accounts" rows={items} rowKey={(account) => account.id} columns={columns} />
      <PreviousNextLinks
        label={`Page ${page} of accounts`}
        previous={page > 1 ? pageHref(page - 1) : undefined}
        next={hasMore ? pageHref(page + 1) : undefined}
      />
    </Card>
  );
}
