import type { ReactNode } from "react";
import { KeyPasswordField } from "@/components/keystore/password-fields";
import { SignerField } from "@/components/keystore/signer-field";
import { FormDialog } from "@/components/ui/dialog";
import { Checkbox, FieldRow, TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import type { DirectoryChoice } from "@/lib/server/acme/outside/order";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import type { KeystoreView } from "@/lib/server/keystores/catalog";
import type { KeystoreRenewal } from "@/lib/server/renewal/catalog";
import { manageKeystoreAction, stopManagingAction } from "./actions";

interface Props {
  keystore: KeystoreView;
  renewal: KeystoreRenewal;
  /** Those that can sign unattended. */
  authorities: readonly AuthorityView[];
  directories: readonly DirectoryChoice[];
}

function WhatChanges(): ReactNode {
  return (
    <>
      <Notice tone="warn" title="Keyloft will keep this keystore's password">
        <ul className="list-disc pl-4 whitespace-normal">
          <li>
            It is sealed under the master key. Whoever has both the database and the master key, or
            a backup and its passphrase, can then open every key in this keystore.
          </li>
          <li>It is used only to renew. People still need it to export or edit anything.</li>
          <li>If someone changes it here, Keyloft keeps the new one.</li>
          <li>Turning this off erases it, though not from backups made meanwhile.</li>
        </ul>
      </Notice>
      <Checkbox name="understood" required label="I understand, and want Keyloft to keep it" />
    </>
  );
}

export function ManagementCard({ keystore, renewal, authorities, directories }: Props): ReactNode {
  const { id, revision, locked } = keystore;
  const { managed, entries, keepRevisions, keepDays } = renewal;
  const fromElsewhere = entries.filter(({ issuedHere }) => !issuedHere);
  const chosen = fromElsewhere.find(({ unattended }) => unattended)?.unattended;
  const hasSigner = authorities.length + directories.length > 0;
  return (
    <div className="max-w-3xl">
      <Card
        title="Unattended renewal"
        description="A chosen entry renews itself when two thirds of its life have passed."
        actions={
          managed && (
            <FormDialog
              danger
              title="Turn off unattended renewal?"
              description="Keyloft erases the password. Entries keep their certificates, and raise expiry alerts again."
              trigger={{ label: "Turn off" }}
              action={stopManagingAction}
              values={{ id }}
              submit="Turn off and erase"
            />
          )
        }
      >
        <Form action={manageKeystoreAction} values={{ id, revision }}>
          {!hasSigner && (
            <Notice>
              This needs an <TextLink href="/authorities">authority</TextLink> that is online, or an
              outside <TextLink href="/settings/acme">ACME directory</TextLink>.
            </Notice>
          )}
          <fieldset className="flex max-h-72 flex-col gap-1.5 overflow-y-auto p-0.5">
            <legend className="mb-1 font-medium">Entries</legend>
            {entries.map(({ alias, unattended, issuedHere }) => (
              <Checkbox
                key={`${alias} ${Boolean(unattended)}`}
                name="aliases[]"
                value={alias}
                label={alias}
                defaultChecked={managed ? unattended !== null : issuedHere || entries.length === 1}
              />
            ))}
          </fieldset>
          {fromElsewhere.length > 0 && hasSigner && (
            <SignerField
              authorities={authorities}
              directories={directories}
              initial={chosen?.directoryId ?? chosen?.authorityId ?? undefined}
              hint="For the entries that no authority here issued. The others stay with theirs."
            />
          )}
          <Checkbox
            name="newKey"
            label="Generate a new key at each renewal"
            defaultChecked={entries.some(({ unattended }) => unattended?.newKey)}
          />
          <FieldRow>
            <TextField
              name="keepRevisions"
              label="Always keep the newest (revisions)"
              type="number"
              min={1}
              required
              defaultValue={keepRevisions}
            />
            <TextField
              name="keepDays"
              label="And any from the last (days)"
              type="number"
              min={0}
              required
              defaultValue={keepDays}
            />
          </FieldRow>
          <p className="-mt-2 text-xs text-muted">
            Every other revision is deleted, with any key that only it holds.
          </p>
          <KeyPasswordField name="password" label="Keystore password" needed={locked && !managed} />
          <KeyPasswordField />
          {!managed && <WhatChanges />}
          <Submit>{managed ? "Save" : "Turn on"}</Submit>
        </Form>
      </Card>
    </div>
  );
}
