"use client";

import { type ReactNode, useState } from "react";
import {
  DaysField,
  NameFields,
  SigningFields,
  StartDateField,
} from "@/components/keystore/certificate-fields";
import { KeyPasswordField } from "@/components/keystore/password-fields";
import {
  Advanced,
  FieldRow,
  PasswordField,
  SelectField,
  TextArea,
  TextField,
} from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Menu, MenuItem, MenuSeparator } from "@/components/ui/menu";
import { FORMATS, holdsSecretAlgorithm } from "@/lib/keystore/core/formats";
import { PASSPHRASE, SECRET_ALGORITHMS } from "@/lib/keystore/core/secret-algorithms";
import { KEY_ALGORITHMS, KEY_CHOICES } from "@/lib/pki/keys/key-algorithms";
import type { KeystoreView } from "@/lib/server/keystores/catalog";
import {
  generateKeyPairAction,
  generateSecretAction,
  importKeyPairAction,
  storePassphraseAction,
} from "../[id]/entry/actions";
import { type DialogControl, EditDialog, useDialogs } from "./edit-dialog";

function AliasField(): ReactNode {
  return <TextField name="alias" label="Alias" required hint="The entry's name in the keystore." />;
}

function OwnPasswordField({ keystore }: DialogControl): ReactNode {
  if (!FORMATS[keystore.format].ownKeyPasswords) return null;
  return (
    <PasswordField
      name="newKeyPassword"
      label="Own password for this entry"
      hint="Leave it blank to use the keystore's."
      autoComplete="new-password"
    />
  );
}

function KeyPairFields({
  signers,
  ...control
}: DialogControl & { signers: readonly string[] }): ReactNode {
  const [key, setKey] = useState("ec-p-256");
  const algorithm = KEY_CHOICES.find(({ id }) => id === key)?.spec.algorithm;
  const keyCanSign = !algorithm || KEY_ALGORITHMS[algorithm].signs;
  const signerField = (
    <SelectField
      name="signer"
      label="Signed by"
      hint={
        keyCanSign
          ? undefined
          : `${algorithm} keys cannot sign, so another key pair in this keystore must.`
      }
      options={[
        { value: "", label: keyCanSign ? "Itself" : "Choose a key pair" },
        ...signers.map((alias) => ({ value: alias, label: alias })),
      ]}
    />
  );
  return (
    <>
      <AliasField />
      <NameFields />
      <FieldRow>
        <SelectField
          name="key"
          label="Key"
          value={key}
          onChange={(event) => setKey(event.target.value)}
          options={KEY_CHOICES.map(({ id, label }) => ({ value: id, label }))}
        />
        <DaysField />
      </FieldRow>
      {!keyCanSign && signerField}
      <Advanced>
        {keyCanSign && signerField}
        <StartDateField />
        <SigningFields />
        <OwnPasswordField {...control} />
      </Advanced>
      <KeyPasswordField label="Password of the signing key" />
    </>
  );
}

function SecretKeyFields({ keystore }: DialogControl): ReactNode {
  const [algorithm, setAlgorithm] = useState("AES");
  const { sizes = [], range } = SECRET_ALGORITHMS[algorithm] ?? {};
  const options = Object.entries(SECRET_ALGORITHMS)
    .filter(([name, { oid }]) => holdsSecretAlgorithm(keystore.format, name, oid !== undefined))
    .map(([name, { weak }]) => ({ value: name, label: weak ? `${name} (obsolete)` : name }));
  return (
    <FieldRow>
      <SelectField
        name="algorithm"
        label="Algorithm"
        options={options}
        value={algorithm}
        onChange={(event) => setAlgorithm(event.target.value)}
      />
      {range ? (
        <TextField
          key={algorithm}
          name="bits"
          label="Size (bits)"
          type="number"
          min={range[0]}
          max={range[1]}
          step={8}
          defaultValue={sizes[0]}
        />
      ) : (
        <SelectField
          key={algorithm}
          name="bits"
          label="Size (bits)"
          options={sizes.map((bits) => ({ value: String(bits), label: String(bits) }))}
        />
      )}
    </FieldRow>
  );
}

export function AddMenu({
  keystore,
  signers,
}: {
  keystore: KeystoreView;
  signers: readonly string[];
}): ReactNode {
  const { show, control } = useDialogs<"generate" | "import" | "secret" | "passphrase">(keystore);
  return (
    <>
      <Menu label="Add" variant="primary">
        <MenuItem onSelect={show("generate")}>Generate a key pair</MenuItem>
        <MenuItem onSelect={show("import")}>Import a key pair</MenuItem>
        <MenuItem href={`/trust?keystore=${keystore.id}`}>Trust certificates</MenuItem>
        {FORMATS[keystore.format].secretKeys && (
          <MenuItem onSelect={show("secret")}>Generate a secret key</MenuItem>
        )}
        {holdsSecretAlgorithm(keystore.format, PASSPHRASE, true) && (
          <MenuItem onSelect={show("passphrase")}>Store a passphrase</MenuItem>
        )}
        <MenuSeparator />
        <MenuItem href={`/keystores/${keystore.id}/copy`}>Copy from another keystore</MenuItem>
      </Menu>

      <EditDialog
        {...control("generate")}
        title="Generate a key pair"
        description="It starts with a self-signed certificate. To have an authority sign it, create a request next."
        action={generateKeyPairAction}
        submit="Generate"
      >
        <KeyPairFields {...control("generate")} signers={signers} />
      </EditDialog>

      <EditDialog
        {...control("import")}
        wide
        title="Import a key pair"
        description="A private key and its certificates, as PEM or DER. For a .p12 or .pfx file, upload it as a keystore and copy from that."
        action={importKeyPairAction}
        submit="Import"
      >
        <AliasField />
        <FieldRow>
          <FileField name="keyFile" label="Private key file" />
          <TextArea name="keyText" label="Or paste the key" rows={3} />
        </FieldRow>
        <FieldRow>
          <FileField
            name="chainFile[]"
            label="Certificate files"
            multiple
            hint="In any order. Not needed if they are in the key's file."
          />
          <TextArea name="chainText" label="Or paste the certificates" rows={3} />
        </FieldRow>
        <PasswordField
          name="filePassword"
          label="Password of the key file"
          hint="Only if the key is encrypted."
        />
        <OwnPasswordField {...control("import")} />
      </EditDialog>

      <EditDialog
        {...control("secret")}
        title="Generate a secret key"
        action={generateSecretAction}
        submit="Generate"
      >
        <AliasField />
        <SecretKeyFields {...control("secret")} />
        <OwnPasswordField {...control("secret")} />
      </EditDialog>

      <EditDialog
        {...control("passphrase")}
        title="Store a passphrase"
        description="It is kept as keytool -importpass keeps one."
        action={storePassphraseAction}
        submit="Store"
      >
        <AliasField />
        <PasswordField name="passphrase" label="Passphrase" required />
        <OwnPasswordField {...control("passphrase")} />
      </EditDialog>
    </>
  );
}
