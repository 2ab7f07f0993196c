import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { FormDialog } from "@/components/ui/dialog";
import { FieldRow, SelectField, TextArea, TextField } from "@/components/ui/fields";
import { Card } from "@/components/ui/page";
import { Badge } from "@/components/ui/status";
import { type Column, Table } from "@/components/ui/table";
import { type Profile, PROFILE_KIND_IDS, PROFILE_KINDS } from "@/lib/pki/issuing/profiles";
import { listProfiles } from "@/lib/server/issuing/profiles";
import { deleteProfileAction, saveProfileAction } from "./actions";

function ProfileDialog({ profile }: { profile?: Profile }): ReactNode {
  return (
    <FormDialog
      title={profile ? `Edit ${profile.name}` : "Add a profile"}
      trigger={
        profile
          ? { label: "Edit", size: "small", "aria-label": `Edit ${profile.name}` }
          : { label: "Add profile", variant: "primary" }
      }
      action={saveProfileAction}
      values={{ id: profile?.id }}
      submit="Save"
    >
      <TextField required name="name" label="Name" defaultValue={profile?.name} />
      <SelectField
        name="kind"
        label="Based on"
        defaultValue={profile?.kind}
        options={PROFILE_KIND_IDS.map((value) => ({ value, label: PROFILE_KINDS[value].name }))}
      />
      <TextArea
        name="allowedNames"
        label="Allowed names"
        rows={2}
        defaultValue={profile?.allowedNames}
        placeholder="corp.example.com, 10.0.0.0/8, @example.com"
        hint="A domain covers its subdomains. Anything not listed is refused. Blank allows any name."
      />
      <FieldRow>
        <TextField
          name="defaultDays"
          label="Usual validity (days)"
          type="number"
          min={1}
          defaultValue={profile?.defaultDays}
        />
        <TextField
          name="maxDays"
          label="Longest validity (days)"
          type="number"
          min={1}
          defaultValue={profile?.maxDays}
          placeholder="No limit"
        />
      </FieldRow>
    </FormDialog>
  );
}

const COLUMNS: Column<Profile>[] = [
  {
    title: "Profile",
    className: "wrap-anywhere",
    cell: ({ id, kind, name }) => (
      <>
        <p className="font-medium">{name}</p>
        <p className="text-xs text-muted">
          {id === kind ? PROFILE_KINDS[kind].description : `Based on ${PROFILE_KINDS[kind].name}.`}
        </p>
      </>
    ),
  },
  {
    title: "Allowed names",
    secondary: true,
    className: "wrap-anywhere",
    cell: ({ allowedNames }) => allowedNames || "Any",
  },
  {
    title: "Validity",
    secondary: true,
    cell: ({ defaultDays, maxDays }) =>
      `${defaultDays} days${maxDays ? `, at most ${maxDays}` : ""}`,
  },
  {
    title: "",
    className: "text-right",
    cell: (profile) =>
      profile.id === profile.kind ? (
        <Badge>Built in</Badge>
      ) : (
        <span className="inline-flex gap-2">
          <ProfileDialog profile={profile} />
          <FormDialog
            danger
            title={`Delete ${profile.name}`}
            description="Certificates issued with it stay valid, but can no longer be renewed in one step."
            trigger={{ label: "Delete", size: "small", "aria-label": `Delete ${profile.name}` }}
            action={deleteProfileAction}
            values={{ id: profile.id }}
            submit="Delete"
          />
        </span>
      ),
  },
];

export default async function ProfilesPage(): Promise<ReactNode> {
  const profiles = await load(listProfiles, "profile.save");
  return (
    <Card
      flush
      title="Certificate profiles"
      description="To hold operators to your own profiles, tick them in an authority's settings."
      actions={<ProfileDialog />}
    >
      <Table label="Profiles" rows={profiles} rowKey={({ id }) => id} columns={COLUMNS} />
    </Card>
  );
}
