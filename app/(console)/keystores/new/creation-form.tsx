"use client";

import { type ReactNode, useState } from "react";
import { NewPasswordFields } from "@/components/keystore/password-fields";
import { FILE_TARGETS, fileTarget, takesPassword } from "@/components/keystore/targets";
import { RadioGroup, TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { createKeystoreAction } from "../actions";

export function CreationForm(): ReactNode {
  const [choice, setChoice] = useState<string>();
  const { format, preset } = fileTarget(choice);
  return (
    <Form action={createKeystoreAction} values={{ format, preset }}>
      <TextField name="name" label="Name" required autoFocus />
      <RadioGroup name="target" label="Format" options={FILE_TARGETS} onChange={setChoice} />
      {takesPassword(preset) && (
        <NewPasswordFields
          name="password"
          label="Password"
          required
          hint="At least 6 characters. It cannot be recovered."
        />
      )}
      <Submit>Create</Submit>
    </Form>
  );
}
