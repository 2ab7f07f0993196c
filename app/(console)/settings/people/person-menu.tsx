"use client";

import { type ReactNode, useState } from "react";
import { ROLE_OPTIONS } from "@/components/account/roles";
import { FormDialog } from "@/components/ui/dialog";
import { Checkbox, Choice, PasswordField } from "@/components/ui/fields";
import { Menu, MenuItem } from "@/components/ui/menu";
import type { Person } from "@/lib/server/access/accounts/people";
import {
  changeRoleAction,
  disablePersonAction,
  enablePersonAction,
  resetPasswordAction,
} from "./actions";

type Step = "role" | "reset" | "access";

export function PersonMenu({
  person: { email, role, disabled, secondFactor },
}: {
  person: Person;
}): ReactNode {
  const [step, setStep] = useState<Step>();
  const shared = { values: { email }, onOpenChange: () => setStep(undefined) };
  const access = disabled ? "Enable account" : "Disable account";
  return (
    <>
      <Menu compact label={`Manage ${email}`} variant="quiet" size="small">
        <MenuItem onSelect={() => setStep("role")}>Change role</MenuItem>
        <MenuItem onSelect={() => setStep("reset")}>Reset password</MenuItem>
        <MenuItem danger={!disabled} onSelect={() => setStep("access")}>
          {access}
        </MenuItem>
      </Menu>
      <FormDialog
        {...shared}
        open={step === "role"}
        title={`Change the role of ${email}`}
        description="It takes effect at once, for their API tokens too."
        action={changeRoleAction}
        submit="Change role"
      >
        <Choice name="role" label="Role" options={ROLE_OPTIONS} defaultValue={role} />
      </FormDialog>
      <FormDialog
        {...shared}
        open={step === "reset"}
        title={`Reset the password of ${email}`}
        description="Their sign-ins will end."
        action={resetPasswordAction}
        submit="Reset password"
      >
        <PasswordField
          name="password"
          label="New password"
          hint="At least 8 characters."
          autoComplete="new-password"
          required
        />
        {secondFactor && (
          <Checkbox
            name="dropSecondFactor"
            label="Also turn off their second factor"
            hint="For a lost phone."
          />
        )}
      </FormDialog>
      <FormDialog
        {...shared}
        open={step === "access"}
        title={`${disabled ? "Enable" : "Disable"} ${email}?`}
        description={
          disabled
            ? "They can sign in again, and their API tokens work again."
            : "Their sign-ins end and their API tokens stop at once. Their history stays."
        }
        action={disabled ? enablePersonAction : disablePersonAction}
        submit={access}
        danger={!disabled}
      />
    </>
  );
}
