import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { ROLE_OPTIONS } from "@/components/account/roles";
import { ShownOnceDialog } from "@/components/account/shown-once-dialog";
import { RadioGroup, TextField } from "@/components/ui/fields";
import { ActionButton } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { type Column, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { type Invitee, listPeople, type Person } from "@/lib/server/access/accounts/people-list";
import { inviteAction, withdrawInvitationAction } from "./actions";
import { PersonMenu } from "./person-menu";
import { describeWaysIn, PersonStatus } from "./person-words";

const ROLE_COLUMN: Column<Person | Invitee> = {
  title: "Role",
  cell: ({ role }) => role,
  className: "capitalize",
};

const PERSON_COLUMNS: readonly Column<Person>[] = [
  {
    title: "Email",
    cell: ({ id, email }) => (
      <TextLink quiet href={`/settings/people/${id}`}>
        {email}
      </TextLink>
    ),
    className: "wrap-anywhere",
  },
  ROLE_COLUMN,
  { title: "Status", cell: PersonStatus },
  { title: "Signs in by", cell: describeWaysIn, secondary: true },
  { title: "Joined", cell: ({ createdAt }) => <Time date={createdAt} />, secondary: true },
  { title: "", cell: (person) => <PersonMenu person={person} />, className: "text-right" },
];

const INVITEE_COLUMNS: readonly Column<Invitee>[] = [
  { title: "Email", cell: ({ email }) => email, className: "font-medium wrap-anywhere" },
  ROLE_COLUMN,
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
      <Card
        flush
        title="People"
        description="Open someone to see their sign-ins and tokens."
        actions={inviteDialog}
      >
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
