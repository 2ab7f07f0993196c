import { Terminal } from "lucide-react";
import type { ReactNode } from "react";
import type { TokenView } from "@/lib/server/access/accounts/token-list";
import { Expiry } from "../certificate/validity";
import type { FormAction } from "../ui/action-result";
import { FormDialog } from "../ui/dialog";
import { TextField } from "../ui/fields";
import { Card, Empty } from "../ui/page";
import { Notice } from "../ui/status";
import { type Column, Table } from "../ui/table";
import { Time } from "../ui/time";
import { ShownOnceDialog } from "./shown-once-dialog";
import { type LimitChoices, TokenDaysField, TokenLimitFields } from "./token-fields";

interface Props {
  tokens: readonly TokenView[];
  /** When they stop, unless their owner signs in through the provider. */
  lapseAt: Date | undefined;
  buttons: (token: TokenView) => ReactNode;
  /** Only their owner creates them. */
  create?: ReactNode;
}

/** How many expiring tokens the warning names. */
const NAMED = 5;

const hasExpired = ({ expiresAt }: TokenView): boolean => expiresAt < new Date();

function describeRights({ role, keystores, authority, names }: TokenView): string {
  if (authority) return `Issue ${names} at ${authority.name ?? "an authority that is gone"}`;
  if (!keystores) return `Act as ${role}`;
  return `Fetch ${keystores.map(({ name }) => name ?? "a keystore that is gone").join(", ")}`;
}

function ExpiryWarning({ tokens }: Pick<Props, "tokens">): ReactNode {
  const expiring = tokens
    .filter((token) => token.expiring)
    .sort((a, b) => a.expiresAt.getTime() - b.expiresAt.getTime());
  if (expiring.length === 0) return null;
  return (
    <Notice tone="warn" title="Something relies on a token that is running out">
      <ul>
        {expiring.slice(0, NAMED).map((token) => (
          <li key={token.id} className="wrap-anywhere">
            {token.name} {hasExpired(token) ? "expired" : "expires"} <Time date={token.expiresAt} />
            . {hasExpired(token) ? "Create another, then revoke this one." : "Extend it below."}
          </li>
        ))}
        {expiring.length > NAMED && <li>And {expiring.length - NAMED} more.</li>}
      </ul>
    </Notice>
  );
}

export function TokenButtons({
  token,
  extend,
  revoke,
}: {
  token: TokenView;
  extend: FormAction;
  revoke: FormAction;
}): ReactNode {
  return (
    <div className="flex flex-wrap justify-end gap-2">
      {!hasExpired(token) && (
        <FormDialog
          title={`Extend ${token.name}`}
          description="The token itself stays the same, so nothing changes where it is used."
          trigger={{ label: "Extend", size: "small" }}
          action={extend}
          values={{ id: token.id }}
          submit="Extend token"
        >
          <TokenDaysField days={365} />
        </FormDialog>
      )}
      <FormDialog
        title={`Revoke ${token.name}?`}
        description="Scripts that use this token stop working at once."
        trigger={{ label: "Revoke", size: "small" }}
        action={revoke}
        values={{ id: token.id }}
        submit="Revoke token"
        danger
      />
    </div>
  );
}

export function NewTokenDialog({
  role,
  choices,
  create,
}: {
  role: string;
  choices: LimitChoices;
  create: FormAction<string>;
}): ReactNode {
  return (
    <ShownOnceDialog
      title="Create a token"
      action={create}
      submit="Create token"
      secretName="token"
      advice="Send it as: Authorization: Bearer TOKEN"
    >
      <TextField name="name" label="Name" placeholder="Nightly deploy" required />
      <TokenLimitFields role={role} {...choices} />
      <TokenDaysField days={90} />
    </ShownOnceDialog>
  );
}

function LapseNotice({ lapseAt }: { lapseAt: Date }): ReactNode {
  const lapsed = lapseAt <= new Date();
  return (
    <Notice tone={lapsed ? "warn" : "info"}>
      These tokens{" "}
      {lapsed ? (
        "have stopped until"
      ) : (
        <>
          stop <Time date={lapseAt} />, unless
        </>
      )}{" "}
      their owner signs in through the provider again. So that a host&apos;s token goes on, an admin
      can hand it to a service account.
    </Notice>
  );
}

export function TokensCard({ tokens, lapseAt, buttons, create }: Props): ReactNode {
  const columns: Column<TokenView>[] = [
    {
      title: "Name",
      className: "wrap-anywhere",
      cell: (token) => (
        <>
          <span className="font-medium">{token.name}</span>
          <span className="block text-xs text-muted">{describeRights(token)}</span>
        </>
      ),
    },
    {
      title: "Last used",
      cell: ({ lastUsedAt }) => (lastUsedAt ? <Time date={lastUsedAt} /> : "Never"),
      secondary: true,
    },
    { title: "Expires", cell: ({ expiresAt }) => <Expiry notAfter={expiresAt} /> },
    {
      title: "",
      className: "text-right",
      cell: buttons,
    },
  ];
  return (
    <>
      <ExpiryWarning tokens={tokens} />
      {lapseAt && tokens.length > 0 && <LapseNotice lapseAt={lapseAt} />}
      <Card
        flush
        title="API tokens"
        description="A token never does more than its owner may do at that moment."
        actions={create}
      >
        {tokens.length > 0 ? (
          <Table label="API tokens" columns={columns} rows={tokens} rowKey={({ id }) => id} />
        ) : (
          <Empty icon={Terminal} title="No tokens">
            {create && "Create one to call the API at /api/v1 from a script or a host."}
          </Empty>
        )}
      </Card>
    </>
  );
}
