"use client";

import { type ReactNode, useState } from "react";
import { ROLE_OPTIONS } from "@/components/account/roles";
import { FormDialog } from "@/components/ui/dialog";
import { Checkbox, RadioGroup, PasswordField } from "@/components/ui/fields";
import { Menu, MenuItem } from "@/components/ui/menu";
import type { Person } from "@/lib/server/access/accounts/people-list";
import {
  changeRoleAction,
  disablePersonAction,
  enablePersonAction,
  resetPasswordAction,
} from "./actions";

type DialogName = "role" | "reset" | "access";

export function PersonMenu({
  person: { email, role, disabled, secondFactor, service },
}: {
  person: Person;
}): ReactNode {
  const [openDialog, setOpenDialog] = useState<DialogName>();
  const dialogProps = { values: { email }, onOpenChange: () => setOpenDialog(undefined) };
  const accessLabel = disabled ? "Enable account" : "Disable account";
  return (
    <>
      <Menu compact label={`Manage ${email}`} variant="quiet" size="small">
        <MenuItem onSelect={() => setOpenDialog("role")}>Change role</MenuItem>
        {!service && <MenuItem onSelect={() => setOpenDialog("reset")}>Reset password</MenuItem>}
        <MenuItem danger={!disabled} onSelect={() => setOpenDialog("access")}>
          {accessLabel}
        </MenuItem>
      </Menu>
      <FormDialog
        {...dialogProps}
        open={openDialog === "role"}
        title={`Change the role of ${email}`}
        description="It takes effect at once, for their API tokens too."
        action={changeRoleAction}
        submit="Change role"
      >
        <RadioGroup name="role" label="Role" options={ROLE_OPTIONS} defaultValue={role} />
      </FormDialog>
      <FormDialog
        {...dialogProps}
        open={openDialog === "reset"}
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
        {...dialogProps}
        open={openDialog === "access"}
        title={`${disabled ? "Enable" : "Disable"} ${email}?`}
        description={
          disabled
            ? "They can sign in again, and their API tokens work again."
            : "Their sign-ins end and their API tokens stop at once. Their history stays."
        }
        action={disabled ? enablePersonAction : disablePersonAction}
        submit={accessLabel}
        danger={!disabled}
      />
    </>
  );
}
