import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { NewPasswordFields, UnlockField } from "@/components/keystore/password-fields";
import { FormDialog } from "@/components/ui/dialog";
import { Checkbox, TextArea, TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { listPeople } from "@/lib/server/access/accounts/people-list";
import { signInPolicy } from "@/lib/server/access/accounts/sso-settings";
import { may } from "@/lib/server/access/authorize";
import { listMemberGroups, listMembers } from "@/lib/server/keystores/access";
import { describeKeystore, type KeystoreDetails } from "@/lib/server/keystores/catalog";
import { KeystoreFrame } from "../../_parts/frame";
import {
  changePasswordAction,
  deleteKeystoreAction,
  renameKeystoreAction,
  restrictKeystoreAction,
} from "../../actions";

async function AccessCard({ id, restricted }: KeystoreDetails): Promise<ReactNode> {
  const [{ people }, members, groups, { connection }] = await load((principal) =>
    Promise.all([
      listPeople(principal),
      listMembers(principal, id),
      listMemberGroups(principal, id),
      signInPolicy(),
    ]),
  );
  const candidates = people.filter(({ role }) => role !== "admin");
  return (
    <Card
      title="Access"
      description="Admins can always see it. Everyone else keeps the rights of their role."
    >
      <Form action={restrictKeystoreAction} values={{ id }}>
        <Checkbox
          name="restricted"
          label="Hide it from everyone but the people ticked below"
          defaultChecked={restricted}
        />
        <fieldset className="flex flex-col gap-1.5 pl-6.5">
          <legend className="sr-only">People</legend>
          {candidates.map((person) => (
            <Checkbox
              key={person.id}
              name="member[]"
              value={person.id}
              label={`${person.email} (${person.role})`}
              defaultChecked={members.includes(person.id)}
            />
          ))}
          {candidates.length === 0 && (
            <p className="text-muted">There are no operators or viewers yet.</p>
          )}
        </fieldset>
        {(connection !== undefined || groups.length > 0) && (
          <TextArea
            name="groups"
            label="And the members of these groups"
            rows={3}
            className="pl-6.5"
            defaultValue={groups.join("\n")}
            hint="As the sign-in provider names them, one to a line. Membership is read at each sign-in."
          />
        )}
        <Submit variant="secondary">Save access</Submit>
      </Form>
    </Card>
  );
}

export default async function KeystoreSettingsPage({
  params,
}: PageProps<"id">): Promise<ReactNode> {
  const { id } = await params;
  const mayRestrict = await load((principal) => may(principal, "keystore.restrict"));
  const keystore = await load((principal) => describeKeystore(principal, id), "keystore.rename");
  const { name, revision, locked, needsPassword } = keystore;
  return (
    <KeystoreFrame keystore={keystore}>
      <div className="flex max-w-2xl flex-col gap-5">
        <Card title="Name">
          <Form action={renameKeystoreAction} values={{ id }}>
            <TextField name="name" label="Name in Keyloft" required defaultValue={name} />
            <Submit variant="secondary">Rename</Submit>
          </Form>
        </Card>
        <Card
          title="Password"
          description={`Keys under the keystore's password move to the new one. Earlier revisions still open with the old one, until an admin purges them.${keystore.managed ? " It is managed, so Keyloft will keep the new one." : ""}`}
        >
          <Form reset action={changePasswordAction} values={{ id, revision }}>
            <UnlockField locked={locked} />
            <NewPasswordFields name="newPassword" label="New password" required />
            <Submit variant="secondary">
              {needsPassword ? "Change password" : "Set password"}
            </Submit>
          </Form>
        </Card>
        {mayRestrict && <AccessCard {...keystore} />}
        <Card
          title="Delete"
          description="Removes the keystore and all its revisions."
          actions={
            <FormDialog
              danger
              title={`Delete ${name}?`}
              description="Every revision goes with it. Keys that are nowhere else are lost for good, so download it first if in doubt."
              trigger={{ label: "Delete keystore", variant: "danger" }}
              action={deleteKeystoreAction}
              values={{ id }}
              submit="Delete for good"
            >
              <TextField name="name" label="Type its name to confirm" required placeholder={name} />
            </FormDialog>
          }
        />
      </div>
    </KeystoreFrame>
  );
}
