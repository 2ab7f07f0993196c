"use client";

import { type ReactNode, useState } from "react";
import { KEY_ALGORITHMS, KEY_CHOICES } from "@/lib/pki/keys/key-algorithms";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import { KeyPasswordField } from "../keystore/password-fields";
import {
  Advanced,
  Checkbox,
  FieldRow,
  PasswordField,
  SelectField,
  TextArea,
  TextField,
} from "../ui/fields";
import { FileField } from "../ui/file-field";
import { useFailure } from "../ui/form";

interface AuthorityPasswordProps {
  authority: Pick<AuthorityView, "name" | "ready"> & Partial<Pick<AuthorityView, "hardware">>;
  hint?: string;
  /** For a form in which `keyPassword` is an entry's. */
  besideEntry?: boolean;
}

/** Asks for an offline authority's password, also when its keystore locks while the form is open. */
export function AuthorityPasswordFields({
  authority,
  hint,
  besideEntry,
}: AuthorityPasswordProps): ReactNode {
  const [asked, setAsked] = useState(false);
  const failedForPassword = useFailure()?.field === "keystorePassword";
  if (failedForPassword && !asked) setAsked(true);
  return (
    <>
      {(!authority.ready || asked) && (
        <PasswordField
          name="keystorePassword"
          label={authority.hardware ? "Authority's token PIN" : "Authority's keystore password"}
          hint={hint ?? `${authority.name} is offline, so each signature needs it.`}
        />
      )}
      {besideEntry ? (
        <KeyPasswordField name="authorityKeyPassword" label="Authority's key password" />
      ) : (
        <KeyPasswordField />
      )}
    </>
  );
}

const KEY_OPTIONS = KEY_CHOICES.filter(({ spec }) => KEY_ALGORITHMS[spec.algorithm].signs).map(
  ({ id, label }) => ({ value: id, label }),
);

/** `blankLabel` adds an empty first choice with that label, and makes it the default. */
export function KeyField({
  blankLabel,
  inToken,
}: {
  blankLabel?: string;
  inToken?: boolean;
}): ReactNode {
  const options = KEY_OPTIONS.filter(({ value }) => !inToken || /^(ec|rsa)-/.test(value));
  return (
    <SelectField
      name="key"
      label="Key"
      defaultValue={blankLabel ? "" : "ec-p-256"}
      options={blankLabel ? [{ value: "", label: blankLabel }, ...options] : options}
      hint="EC P-256 suits current clients. Very old ones need RSA."
    />
  );
}

export function OrganisationFields(): ReactNode {
  return (
    <>
      <FieldRow>
        <TextField name="organisation" label="Organisation" />
        <TextField name="organisationalUnit" label="Organisational unit" />
      </FieldRow>
      <FieldRow>
        <TextField name="locality" label="Locality" />
        <TextField name="state" label="State or province" />
        <TextField name="country" label="Country" maxLength={2} placeholder="US" />
      </FieldRow>
    </>
  );
}

export function WholeSubjectField(): ReactNode {
  return (
    <TextField
      mono
      name="subject"
      label="Whole subject"
      placeholder="CN=Example, OU=Platform, O=Example Ltd, C=GB"
      hint="In keytool's -dname form. It replaces the name fields."
    />
  );
}

export function PermittedNamesField(): ReactNode {
  return (
    <TextArea
      name="permittedNames"
      label="Limit it to these names (optional)"
      rows={2}
      placeholder="corp.example.com, 10.0.0.0/8"
      hint="Clients then refuse anything else it signs. A domain covers its subdomains. IP addresses stay unlimited unless you list a range. This cannot be widened later."
    />
  );
}

export function AuthorityConstraintFields({ root = false }: { root?: boolean }): ReactNode {
  return (
    <>
      <TextArea
        name="excludedNames"
        label="Excluded names"
        rows={2}
        hint="Domains and ranges that it may never vouch for."
      />
      <TextField
        name="pathLength"
        label="Levels of authorities below it"
        type="number"
        min={0}
        max={15}
        placeholder={root ? "No limit" : "0"}
      />
    </>
  );
}

export function OnlineField({
  label = "Keep it online",
  defaultOnline,
  inToken = false,
}: {
  label?: string;
  defaultOnline: boolean;
  inToken?: boolean;
}): ReactNode {
  return (
    <Checkbox
      name="online"
      label={label}
      defaultChecked={defaultOnline}
      hint={`${inToken ? "The PIN" : "Its key"} is sealed under the server's master key, so operators, the API and the CRL schedule can sign without ${inToken ? "it" : "the password"}.`}
    />
  );
}

export function EarlierCrlField(): ReactNode {
  return (
    <Advanced title="It has revoked certificates before">
      <FileField
        name="crl"
        label="Its latest CRL"
        hint="New CRLs then keep its entries, and go on from its number."
      />
    </Advanced>
  );
}
