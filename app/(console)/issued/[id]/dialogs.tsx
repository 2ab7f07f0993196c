"use client";

import { type ReactNode, useState } from "react";
import { KeyField, AuthorityPasswordFields } from "@/components/authority/fields";
import { UnlockField } from "@/components/keystore/password-fields";
import { keystoreOptions } from "@/components/trust/truststore-options";
import { FormDialog } from "@/components/ui/dialog";
import { RadioGroup, SelectField, TextArea, TextField } from "@/components/ui/fields";
import { TextLink } from "@/components/ui/link";
import { REVOCATION_CHOICES, REVOCATION_REASONS } from "@/lib/pki/extensions/identifiers";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import type { KeystoreView } from "@/lib/server/keystores/catalog";
import { installIssuedAction, releaseAction, renewAction, revokeAction } from "./actions";

interface Props {
  id: string;
  name: string;
  authority: Pick<AuthorityView, "name" | "ready" | "hardware">;
}

const RENEWAL_KEYS = [
  {
    value: "same",
    label: "Keep the same key",
    description: "Only the certificate needs replacing where it is used.",
  },
  { value: "new", label: "Generate a new key", description: "Safer. You download both." },
  { value: "request", label: "Take a new key from a request (CSR)" },
];

function RenewalKeyFields({ compromised }: { compromised: boolean }): ReactNode {
  const [choice, setChoice] = useState(compromised ? "new" : "same");
  const options = RENEWAL_KEYS.map((option) => ({
    ...option,
    disabled: compromised && option.value === "same",
  }));
  return (
    <>
      <RadioGroup
        name="keyChoice"
        label="Private key"
        options={options}
        defaultValue={choice}
        onChange={setChoice}
      />
      <input type="hidden" name="newKey" value={String(choice === "new")} />
      {choice === "new" && <KeyField blankLabel="The same kind as before" />}
      {choice === "request" && (
        <TextArea required name="csr" label="Certificate request" hint="Only its key is used." />
      )}
    </>
  );
}

export function RenewDialog({
  id,
  name,
  authority,
  compromised,
}: Props & { compromised: boolean }): ReactNode {
  return (
    <FormDialog
      title={`Renew ${name}`}
      description="The new certificate has the same names and extensions. This one is not revoked by it."
      trigger={{ label: "Renew" }}
      action={renewAction}
      values={{ id }}
      submit="Renew"
    >
      <RenewalKeyFields compromised={compromised} />
      <TextField
        name="days"
        label="Valid for (days)"
        type="number"
        min={1}
        placeholder="As long as before"
      />
      <AuthorityPasswordFields authority={authority} />
    </FormDialog>
  );
}

export const REASONS = REVOCATION_CHOICES.map((value) => ({
  value,
  label: REVOCATION_REASONS[value].label,
}));
export const CRL_HINT =
  "Needed to publish a new CRL now. Without it the change is recorded, and the CRL becomes due.";

export function RevokeDialog({ id, name, authority, isCa }: Props & { isCa: boolean }): ReactNode {
  return (
    <FormDialog
      danger
      title={`Revoke ${name}`}
      description={`Clients that check revocation will refuse it${isCa ? ", and every certificate that it has issued" : ""}. Only "On hold" can be undone.`}
      trigger={{ label: "Revoke" }}
      action={revokeAction}
      values={{ id }}
      submit="Revoke"
    >
      <SelectField name="reason" label="Reason" options={REASONS} />
      <AuthorityPasswordFields authority={authority} hint={CRL_HINT} />
    </FormDialog>
  );
}

export function ReleaseDialog({ id, name, authority }: Props): ReactNode {
  return (
    <FormDialog
      title={`Release ${name}`}
      description="It leaves the CRL, and clients accept it again."
      trigger={{ label: "Release hold" }}
      action={releaseAction}
      values={{ id }}
      submit="Release"
    >
      <AuthorityPasswordFields authority={authority} hint={CRL_HINT} />
    </FormDialog>
  );
}

interface InstallProps {
  issuedId: string;
  keystores: readonly Pick<KeystoreView, "id" | "name" | "locked">[];
  /** A keystore that already holds the key. Only such a keystore is selected in advance. */
  keyHolderId: string | undefined;
  withKey: boolean;
}

export function InstallDialog({
  issuedId,
  keystores,
  keyHolderId,
  withKey,
}: InstallProps): ReactNode {
  const [chosenId, setChosenId] = useState(keyHolderId ?? "");
  const keystore = keystores.find(({ id }) => id === chosenId);
  return (
    <FormDialog
      title="Put it in a keystore"
      description={
        withKey
          ? "The key and its chain become a new entry."
          : "The entry that holds its key gets this certificate and its chain."
      }
      trigger={{ label: "Put in a keystore", size: "small" }}
      action={installIssuedAction}
      values={{ issuedId }}
      submit="Save to keystore"
    >
      <SelectField
        required
        name="id"
        label="Keystore"
        value={chosenId}
        onChange={({ target }) => setChosenId(target.value)}
        options={[{ value: "", label: "Choose…" }, ...keystoreOptions(keystores)]}
        hint={withKey && <TextLink href="/keystores/new">Create a keystore first</TextLink>}
      />
      {withKey && <TextField name="alias" label="Alias" placeholder="The certificate's name" />}
      <UnlockField locked={keystore?.locked ?? false} />
    </FormDialog>
  );
}
