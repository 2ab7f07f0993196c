import type { ReactNode } from "react";
import { PIN_CAUTION } from "@/components/authority/token-fields";
import { FormDialog } from "@/components/ui/dialog";
import { PasswordField } from "@/components/ui/fields";
import { Notice } from "@/components/ui/status";
import { takeOnlineAction } from "../actions";
import type { AuthorityPageData } from "./frame";

export function NewPinDialog({ id }: { id: string }): ReactNode {
  return (
    <FormDialog
      title="Enter the token's new PIN"
      description="It replaces the stored PIN of every online authority in this token. The token's own PIN is not changed."
      trigger={{ label: "Enter new PIN" }}
      action={takeOnlineAction}
      values={{ id }}
      submit="Store PIN"
    >
      <PasswordField required name="keystorePassword" label="Token PIN" hint={PIN_CAUTION} />
    </FormDialog>
  );
}

/** Says why an online authority's token does not sign. */
export function TokenNotice({ authority: { id, hardware }, admin }: AuthorityPageData): ReactNode {
  if (!hardware?.problem) return null;
  return (
    <Notice
      tone="bad"
      title="It cannot sign"
      actions={admin && hardware.pinRefused && <NewPinDialog id={id} />}
    >
      {hardware.problem}
      {!hardware.pinRefused && " Keyloft looks again every minute."}
    </Notice>
  );
}
