import { Terminal } from "lucide-react";
import type { ReactNode } from "react";
import type { TokenView } from "@/lib/server/access/accounts/tokens";
import { Expiry } from "../certificate/validity";
import type { FormAction } from "../ui/action-result";
import { FormDialog } from "../ui/dialog";
import { FieldRow, SelectField, TextField } from "../ui/fields";
import { Card, Empty } from "../ui/page";
import { type Column, Table } from "../ui/table";
import { Time } from "../ui/time";
import { ROLE_OPTIONS } from "./roles";
import { ShownOnceDialog } from "./shown-once-dialog";

interface Props {
  tokens: readonly TokenView[];
  role: string;
  create: FormAction<string>;
  revoke: FormAction;
}

export function TokensCard({ tokens, role, create, revoke }: Props): ReactNode {
  const roles = ROLE_OPTIONS.slice(0, ROLE_OPTIONS.findIndex(({ value }) => value === role) + 1);
  const columns: Column<TokenView>[] = [
    { title: "Name", cell: ({ name }) => name, className: "font-medium wrap-anywhere" },
    { title: "Role", cell: (token) => token.role, className: "capitalize", secondary: true },
    {
      title: "Last used",
      cell: ({ lastUsedAt }) => (lastUsedAt ? <Time date={lastUsedAt} /> : "Never"),
      secondary: true,
    },
    { title: "Expires", cell: ({ expiresAt }) => <Expiry notAfter={expiresAt} /> },
    {
      title: "",
      className: "text-right",
      cell: ({ id, name }) => (
        <FormDialog
          title={`Revoke ${name}?`}
          description="Scripts that use this token stop working at once."
          trigger={{ label: "Revoke", size: "small" }}
          action={revoke}
          values={{ id }}
          submit="Revoke token"
          danger
        />
      ),
    },
  ];
  const dialog = (
    <ShownOnceDialog
      title="Create a token"
      action={create}
      submit="Create token"
      secretName="token"
      advice="Send it as: Authorization: Bearer TOKEN"
    >
      <TextField name="name" label="Name" placeholder="Nightly deploy" required />
      <FieldRow>
        <SelectField
          name="role"
          label="Role"
          options={roles}
          defaultValue={role === "admin" ? "operator" : role}
        />
        <TextField
          name="days"
          label="Days until it expires"
          inputMode="numeric"
          defaultValue="90"
          required
        />
      </FieldRow>
    </ShownOnceDialog>
  );
  return (
    <Card
      flush
      title="API tokens"
      description="A token acts as you, and never with more than your role."
      actions={dialog}
    >
      {tokens.length > 0 ? (
        <Table label="API tokens" columns={columns} rows={tokens} rowKey={({ id }) => id} />
      ) : (
        <Empty icon={Terminal} title="No tokens">
          Create one to call the API at /api/v1 from a script.
        </Empty>
      )}
    </Card>
  );
}
