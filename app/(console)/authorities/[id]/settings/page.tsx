import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { AuthorityPasswordFields } from "@/components/authority/fields";
import { FormDialog } from "@/components/ui/dialog";
import { Checkbox, FieldRow, TextField } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import { listProfiles } from "@/lib/server/issuing/profiles";
import { AuthorityFrame, loadAuthorityPage } from "../../_parts/frame";
import { ReplyFields } from "../../_parts/reply-fields";
import { NewPinDialog } from "../../_parts/token-notice";
import {
  certifyAuthorityAction,
  configureAuthorityAction,
  deleteAuthorityAction,
  importCrlAction,
  takeOfflineAction,
  takeOnlineAction,
} from "../../actions";

function OnlineModeCard({ id, name, online, ready, hardware }: AuthorityView): ReactNode {
  const secret = hardware ? "the token's PIN" : "the keystore's password";
  const dialog = online ? (
    <FormDialog
      title="Take it offline"
      description={`The sealed copy of its ${hardware ? "PIN" : "key"} is deleted. Each certificate and CRL will then need ${secret}, so make sure that you still have it.`}
      trigger={{ label: "Take offline" }}
      action={takeOfflineAction}
      values={{ id }}
      submit="Take offline"
    />
  ) : (
    <FormDialog
      title="Take it online"
      description={`Any operator can then issue from it, and whoever has both the database and the master key has its ${hardware ? "PIN" : "key"}. Keep a root offline.`}
      trigger={{ label: "Take online" }}
      action={takeOnlineAction}
      values={{ id }}
      submit="Take online"
    >
      <AuthorityPasswordFields authority={{ name, ready, hardware }} hint="Needed this once." />
    </FormDialog>
  );
  return (
    <Card
      title={online ? "Online" : "Offline"}
      description={
        online
          ? "Operators, the API and the CRL schedule sign without a password."
          : `Each signature needs ${secret}.`
      }
      actions={
        <>
          {online && hardware && <NewPinDialog id={id} />}
          {dialog}
        </>
      }
    />
  );
}

export default async function AuthoritySettingsPage(props: PageProps<"id">): Promise<ReactNode> {
  const [pageData, profiles] = await load(
    (principal) => Promise.all([loadAuthorityPage(principal, props), listProfiles(principal)]),
    "authority.configure",
  );
  const { id, name, hardware, crl, crlDays, retired, profiles: allowed } = pageData.authority;
  return (
    <AuthorityFrame {...pageData}>
      <Card title="General">
        <Form key={crlDays} action={configureAuthorityAction} values={{ id }}>
          <FieldRow>
            <TextField
              required
              name="name"
              label="Name"
              defaultValue={name}
              hint="Used only in Keyloft."
            />
            <TextField
              name="crlDays"
              label="A CRL lasts (days)"
              type="number"
              min={1}
              max={3650}
              defaultValue={crlDays}
              hint="The next is due halfway through."
            />
          </FieldRow>
          <Checkbox
            name="crlDropsExpired"
            label="Drop expired certificates from the CRL"
            defaultChecked={pageData.authority.crlDropsExpired}
            hint="Each leaves once it has been in one CRL after its end. Leave this off for code signing and email, whose signatures are checked later."
          />
          <fieldset>
            <legend className="font-medium">Limit it to these profiles</legend>
            <p className="mb-2 text-xs text-muted">With none ticked, it issues them all.</p>
            <div className="grid gap-1.5 sm:grid-cols-2 lg:grid-cols-4">
              {profiles.map((profile) => (
                <Checkbox
                  key={profile.id}
                  name="profiles[]"
                  value={profile.id}
                  label={profile.name}
                  defaultChecked={allowed.includes(profile.id)}
                />
              ))}
            </div>
          </fieldset>
          <Checkbox
            name="retired"
            label="Retired"
            defaultChecked={retired}
            hint="It issues nothing more, and goes on publishing its CRL."
          />
          <Submit>Save</Submit>
        </Form>
      </Card>
      <OnlineModeCard {...pageData.authority} />
      <Card
        title="Certificate"
        description="Bring in a renewed certificate for the same key and name, or the rest of its chain."
        actions={
          <FormDialog
            title="Import its certificate"
            trigger={{ label: "Import certificate" }}
            action={certifyAuthorityAction}
            values={{ id }}
            submit="Import"
          >
            <ReplyFields authority={pageData.authority} />
          </FormDialog>
        }
      />
      {crl && (
        <Card
          title="Earlier revocations"
          description="If it signed CRLs elsewhere, new ones can keep those entries and go on from that number."
          actions={
            <FormDialog
              title="Import an earlier CRL"
              description="Its entries cannot be removed afterwards."
              trigger={{ label: "Import CRL" }}
              action={importCrlAction}
              values={{ id }}
              submit="Import"
            >
              <FileField required name="crl" label="CRL file" />
            </FormDialog>
          }
        />
      )}
      <Card
        title="Delete"
        description={`Removes the authority, its CRL and its record of issued certificates. ${hardware ? "Its key stays in the token." : "The keystore stays."}`}
        actions={
          <FormDialog
            danger
            title={`Delete ${name}`}
            description="Its certificates stay trusted but can no longer be revoked or renewed, and its CRL address stops answering. This cannot be undone."
            trigger={{ label: "Delete authority", variant: "danger" }}
            action={deleteAuthorityAction}
            values={{ id }}
            submit="Delete"
          >
            <TextField required name="name" label="Type its name to confirm" />
          </FormDialog>
        }
      />
    </AuthorityFrame>
  );
}
