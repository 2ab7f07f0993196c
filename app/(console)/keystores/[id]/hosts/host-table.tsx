import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/form";
import { Badge, type Tone } from "@/components/ui/status";
import { type Column, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { HostState, HostView } from "@/lib/server/renewal/hosts/hosts";
import { forgetHostAction } from "./actions";

const STATES: Record<HostState, [Tone, string]> = {
  current: ["good", "Up to date"],
  due: ["info", "Yet to fetch"],
  behind: ["warn", "Behind"],
  stopped: ["bad", "Stopped fetching"],
};

const COLUMNS: Column<HostView>[] = [
  {
    title: "Host",
    className: "wrap-anywhere max-md:w-full",
    cell: ({ name, address, tokenName }) => (
      <>
        <p className="font-medium">{name}</p>
        <p className="text-xs text-muted">
          {address !== null && address !== name && `${address} · `}token {tokenName}
        </p>
      </>
    ),
  },
  {
    title: "State",
    cell: ({ state }) => <Badge tone={STATES[state][0]}>{STATES[state][1]}</Badge>,
  },
  {
    title: "Has",
    cell: ({ revision }) => (revision === null ? "No known revision" : `Revision ${revision}`),
  },
  { title: "Since", cell: ({ since }) => <Time date={since} /> },
  { title: "Last asked", secondary: true, cell: ({ askedAt }) => <Time date={askedAt} /> },
];

const FORGET: Column<HostView> = {
  title: "",
  className: "text-right max-md:ml-auto",
  cell: ({ id, keystoreId, name }) => (
    <ActionButton
      size="small"
      aria-label={`Forget ${name}`}
      action={forgetHostAction}
      values={{ id: keystoreId, host: id }}
    >
      Forget
    </ActionButton>
  ),
};

export function HostTable({
  hosts,
  mayForget,
}: {
  hosts: readonly HostView[];
  mayForget: boolean;
}): ReactNode {
  const columns = mayForget ? [...COLUMNS, FORGET] : COLUMNS;
  return <Table stacked label="Hosts" columns={columns} rows={hosts} rowKey={({ id }) => id} />;
}
