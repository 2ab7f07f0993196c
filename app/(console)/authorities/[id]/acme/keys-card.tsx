import type { ReactNode } from "react";
import { BindingKeyDialog } from "@/components/acme/binding-key-dialog";
import type { ClientSettings } from "@/components/acme/client-snippets";
import { FormDialog } from "@/components/ui/dialog";
import { Card } from "@/components/ui/page";
import { type Column, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { AcmeActivity } from "@/lib/server/acme/activity";
import { createBindingKeyAction, deleteBindingKeyAction } from "./actions";

type BindingKey = AcmeActivity["bindingKeys"][number];

function describeUse({ reusable, uses }: BindingKey): string {
  if (reusable) return `Reusable, ${uses} ${uses === 1 ? "account" : "accounts"}`;
  return uses > 0 ? "Used" : "Not used yet";
}

const COLUMNS: readonly Column<BindingKey>[] = [
  { title: "Name", className: "wrap-anywhere", cell: ({ name }) => name },
  { title: "Key ID", secondary: true, cell: ({ id }) => <code className="text-xs">{id}</code> },
  {
    title: "Names",
    className: "wrap-anywhere",
    cell: ({ allowedNames }) => allowedNames ?? "All allowed",
  },
  { title: "Use", cell: describeUse },
  { title: "Created", secondary: true, cell: ({ createdAt }) => <Time date={createdAt} /> },
  {
    title: "",
    className: "text-right",
    cell: ({ id, authorityId, name }) => (
      <FormDialog
        title={`Delete the binding key ${name}`}
        description="It will register no more accounts. Those that it has registered go on working, unless you block them."
        trigger={{ label: "Delete", size: "small", "aria-label": `Delete ${name}` }}
        action={deleteBindingKeyAction}
        values={{ id: authorityId, keyId: id }}
        submit="Delete key"
        danger
      />
    ),
  },
];

interface Props {
  id: string;
  keys: readonly BindingKey[];
  client: ClientSettings;
}

export function KeysCard({ id, keys, client }: Props): ReactNode {
  return (
    <Card
      flush
      title="Binding keys"
      description="A client registers with one, and is then held to its names."
      actions={
        <BindingKeyDialog authorityId={id} client={client} create={createBindingKeyAction} />
      }
    >
      {keys.length > 0 && (
        <Table
          stacked
          label="Binding keys"
          rows={keys}
          rowKey={(key) => key.id}
          columns={COLUMNS}
        />
      )}
    </Card>
  );
}
