import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { ROLE_OPTIONS } from "@/components/account/roles";
import { ShownOnceDialog } from "@/components/account/shown-once-dialog";
import { RadioGroup, TextField } from "@/components/ui/fields";
import { ActionButton } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { Badge } from "@/components/ui/status";
import { type Column, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { type Invitee, listPeople, type Person } from "@/lib/server/access/accounts/people";
import { inviteAction, withdrawInvitationAction } from "./actions";
import { PersonMenu } from "./person-menu";

const IDENTITY_COLUMNS: readonly Column<Person | Invitee>[] = [
  { title: "Email", cell: ({ email }) => email, className: "font-medium wrap-anywhere" },
  { title: "Role", cell: ({ role }) => role, className: "capitalize" },
];

const PERSON_COLUMNS: readonly Column<Person>[] = [
  ...IDENTITY_COLUMNS,
  {
    title: "Status",
    cell: ({ disabled }) => (
      <Badge tone={disabled ? "bad" : "good"}>{disabled ? "Disabled" : "Active"}</Badge>
    ),
  },
  {
    title: "Second factor",
    cell: ({ secondFactor }) => (secondFactor ? "On" : "Off"),
    secondary: true,
  },
  { title: "Joined", cell: ({ createdAt }) => <Time date={createdAt} />, secondary: true },
  { title: "", cell: (person) => <PersonMenu person={person} />, className: "text-right" },
];

const INVITEE_COLUMNS: readonly Column<Invitee>[] = [
  ...IDENTITY_COLUMNS,
  { title: "Link expires", cell: ({ expiresAt }) => <Time date={expiresAt} />, secondary: true },
  {
    title: "",
    className: "text-right",
    cell: ({ email }) => (
      <ActionButton size="small" action={withdrawInvitationAction} values={{ email }}>
        Withdraw
      </ActionButton>
    ),
  },
];

export default async function PeoplePage(): Promise<ReactNode> {
  const { people, invitees } = await load(listPeople);
  const inviteDialog = (
    <ShownOnceDialog
      title="Invite someone"
      action={inviteAction}
      submit="Make the link"
      secretName="invitation link"
      advice="Send it to them yourself. It works once, for seven days."
    >
      <TextField name="email" label="Email" inputMode="email" required />
      <RadioGroup name="role" label="Role" options={ROLE_OPTIONS} />
    </ShownOnceDialog>
  );
  return (
    <>
      <Card flush title="People" actions={inviteDialog}>
        <Table label="People" columns={PERSON_COLUMNS} rows={people} rowKey={({ id }) => id} />
      </Card>
      {invitees.length > 0 && (
        <Card flush title="Invited">
          <Table
            label="Invitations"
            columns={INVITEE_COLUMNS}
            rows={invitees}
            rowKey={({ email }) => email}
          />
        </Card>
      )}
    </>
  );
}
