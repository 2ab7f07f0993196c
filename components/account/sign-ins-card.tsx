import { LogIn } from "lucide-react";
import type { ReactNode } from "react";
import type { SignInView } from "@/lib/server/access/accounts/sign-ins";
import type { FormAction } from "../ui/action-result";
import { ActionButton } from "../ui/form";
import { Card, Empty } from "../ui/page";
import { Badge } from "../ui/status";
import { type Column, Table } from "../ui/table";
import { Time } from "../ui/time";

interface Props {
  signIns: readonly SignInView[];
  end: FormAction;
  /** Whose they are, when an admin looks at them. */
  userId?: string;
}

export function SignInsCard({ signIns, end, userId }: Props): ReactNode {
  const columns: Column<SignInView>[] = [
    {
      title: "Browser",
      className: "wrap-anywhere",
      cell: ({ browser, address }) => (
        <>
          <span className="font-medium">{browser ?? "Unknown"}</span>
          <span className="block font-mono text-xs text-muted">{address}</span>
        </>
      ),
    },
    {
      title: "By",
      cell: ({ viaProvider }) => (viaProvider ? "Single sign-on" : "Password"),
      secondary: true,
    },
    { title: "Since", cell: ({ startedAt }) => <Time date={startedAt} /> },
    {
      title: "",
      className: "text-right",
      cell: ({ id, current }) =>
        current ? (
          <Badge tone="good">This one</Badge>
        ) : (
          <ActionButton size="small" action={end} values={{ id, userId }}>
            End
          </ActionButton>
        ),
    },
  ];
  const endAll = signIns.some(({ current }) => !current) && (
    <ActionButton action={end} values={{ userId }}>
      {signIns.some(({ current }) => current) ? "End all others" : "End all"}
    </ActionButton>
  );
  return (
    <Card
      flush
      title="Sign-ins"
      description="Each lasts 12 hours. Ending one also locks the keystores that it unlocked."
      actions={endAll}
    >
      {signIns.length > 0 ? (
        <Table label="Sign-ins" columns={columns} rows={signIns} rowKey={({ id }) => id} />
      ) : (
        <Empty icon={LogIn} title="Not signed in anywhere" />
      )}
    </Card>
  );
}
