"use client";

import { type ReactNode, useState } from "react";
import { UnlockField } from "@/components/keystore/password-fields";
import { FormDialog, type FormDialogProps } from "@/components/ui/dialog";
import type { KeystoreView } from "@/lib/server/keystores/catalog";

export interface DialogControl {
  keystore: KeystoreView;
  open: boolean;
  onOpenChange: (open: boolean) => void;
}

/** For a menu whose items open dialogs: one is open at a time. */
export function useDialogs<Name extends string>(
  keystore: KeystoreView,
): { show: (name: Name) => () => void; control: (name: Name) => DialogControl } {
  const [shown, setShown] = useState<Name>();
  return {
    show: (name) => () => setShown(name),
    control: (name) => ({
      keystore,
      open: shown === name,
      onOpenChange: (open) => setShown(open ? name : undefined),
    }),
  };
}

/** A form that edits the displayed revision. It asks for the password if the keystore is locked. */
export function EditDialog<Data>({
  keystore,
  values,
  children,
  ...dialog
}: FormDialogProps<Data> & { keystore: KeystoreView }): ReactNode {
  return (
    <FormDialog {...dialog} values={{ id: keystore.id, revision: keystore.revision, ...values }}>
      {children}
      <UnlockField locked={keystore.locked} />
    </FormDialog>
  );
}
