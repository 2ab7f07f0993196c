"use client";

import { type ReactNode, useState } from "react";
import { FieldRow, PasswordField } from "../ui/fields";
import { useFailure } from "../ui/form";

/** Lets a form go ahead on a locked keystore, also when it locks itself while the form is open. */
export function UnlockField({ locked }: { locked: boolean }): ReactNode {
  return (
    locked && (
      <PasswordField name="password" label="Keystore password" hint="This keystore is locked." />
    )
  );
}

/** Shown when `needed`, or once the server has answered that it wants this password. */
export function KeyPasswordField({
  needed = false,
  name = "keyPassword",
  label = "Key password",
}: {
  needed?: boolean;
  name?: string;
  label?: string;
}): ReactNode {
  const [asked, setAsked] = useState(false);
  const failedForPassword = useFailure()?.field === name;
  if (failedForPassword && !asked) setAsked(true);
  return (needed || asked) && <PasswordField name={name} label={label} />;
}

interface NewPasswordProps {
  name: string;
  label: string;
  hint?: string;
  required?: boolean;
}

/** Asked twice, because nothing can recover a password that was mistyped. */
export function NewPasswordFields({
  name,
  label,
  hint = "At least 6 characters.",
  required,
}: NewPasswordProps): ReactNode {
  return (
    <FieldRow>
      <PasswordField
        name={name}
        label={label}
        hint={hint}
        required={required}
        autoComplete="new-password"
      />
      <PasswordField
        name="repeated"
        label="Repeat it"
        required={required}
        autoComplete="new-password"
      />
    </FieldRow>
  );
}
