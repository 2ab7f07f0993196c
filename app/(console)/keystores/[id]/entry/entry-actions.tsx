"use client";

import type { ReactNode } from "react";
import { renewHref } from "@/components/keystore/links";
import { KeyPasswordField, NewPasswordFields } from "@/components/keystore/password-fields";
import { Button, ButtonLink } from "@/components/ui/button";
import { TextField } from "@/components/ui/fields";
import { useHydrated } from "@/components/ui/form";
import { Menu, MenuItem, MenuSeparator } from "@/components/ui/menu";
import type { KeyAlgorithm } from "@/lib/pki/keys/key-algorithms";
import type { EntryView, KeystoreDetails, KeystoreView } from "@/lib/server/keystores/catalog";
import { EditDialog, useDialogs } from "../../_parts/edit-dialog";
import { CopyDialog, DeleteDialog, ExportDialog } from "../../_parts/selection-dialogs";
import { changeKeyPasswordAction, cloneEntryAction, renameEntryAction } from "./actions";
import { ReplyDialog, RequestDialog, RevealDialog, SelfSignDialog } from "./key-dialogs";

interface Props {
  keystore: KeystoreDetails;
  entry: EntryView;
  keyLocked: boolean;
  algorithm: KeyAlgorithm | undefined;
  /** Whether to offer making an authority of it. */
  mayAdopt: boolean;
  targets: readonly Pick<KeystoreView, "id" | "name">[];
}

type DialogName =
  | "export"
  | "request"
  | "reply"
  | "self-sign"
  | "reveal"
  | "password"
  | "rename"
  | "clone"
  | "copy"
  | "delete";

export function EntryActions({
  keystore,
  entry,
  keyLocked,
  algorithm,
  mayAdopt,
  targets,
}: Props): ReactNode {
  const { show, control } = useDialogs<DialogName>(keystore);
  const hydrated = useHydrated();
  const { alias, kind, chain } = entry;
  const { mayEdit, mayUnlock } = keystore;
  const isPair = kind === "private-key";
  const mayRenew = mayEdit && isPair && chain.length > 0;
  const key = { entry, keyLocked, algorithm };
  const button = (name: DialogName, label: string, primary = false): ReactNode => (
    <Button variant={primary ? "primary" : "secondary"} disabled={!hydrated} onClick={show(name)}>
      {label}
    </Button>
  );
  return (
    <>
      {mayEdit && isPair && button("request", "Create request")}
      {mayEdit && isPair && button("reply", "Import reply")}
      {mayUnlock && kind === "secret-key" && button("reveal", "Reveal", true)}
      {(mayUnlock || chain.length > 0) &&
        button("export", "Export", kind !== "secret-key" && !mayRenew)}
      {mayRenew && (
        <ButtonLink variant="primary" href={renewHref(keystore.id, alias)}>
          Renew
        </ButtonLink>
      )}
      <Menu compact label="More actions">
        {entry.certificate && (
          <MenuItem href={`/certificates/${chain[0]}`}>Where it is used</MenuItem>
        )}
        {mayAdopt && (
          <MenuItem
            href={`/authorities/adopt?${new URLSearchParams({ keystore: keystore.id, alias })}`}
          >
            Use as an authority
          </MenuItem>
        )}
        {mayUnlock && <MenuItem onSelect={show("copy")}>Copy to another keystore</MenuItem>}
        {mayEdit && (
          <>
            <MenuItem onSelect={show("rename")}>Rename</MenuItem>
            <MenuItem onSelect={show("clone")}>Clone</MenuItem>
            {isPair && <MenuItem onSelect={show("self-sign")}>Re-sign as self-signed</MenuItem>}
            {kind !== "certificate" && (
              <MenuItem onSelect={show("password")}>Change key password</MenuItem>
            )}
            <MenuSeparator />
            <MenuItem danger onSelect={show("delete")}>
              Delete
            </MenuItem>
          </>
        )}
      </Menu>

      <ExportDialog
        {...control("export")}
        entries={[entry]}
        mayTakeKeys={mayUnlock}
        keyLocked={keyLocked}
      />
      <CopyDialog {...control("copy")} entries={[entry]} targets={targets} />
      <DeleteDialog {...control("delete")} entries={[entry]} leave />
      <RequestDialog {...control("request")} {...key} />
      <ReplyDialog {...control("reply")} {...key} />
      <SelfSignDialog {...control("self-sign")} {...key} />
      <RevealDialog {...control("reveal")} {...key} />
      <EditDialog
        {...control("rename")}
        title={`Rename ${alias}`}
        description="Software that asks for this entry by its alias will need the new one."
        action={renameEntryAction}
        values={{ from: alias }}
        submit="Rename"
      >
        <TextField name="alias" label="New alias" required defaultValue={alias} />
      </EditDialog>
      <EditDialog
        {...control("clone")}
        title={`Clone ${alias}`}
        action={cloneEntryAction}
        values={{ from: alias }}
        submit="Clone"
      >
        <TextField
          name="alias"
          label="Alias of the clone"
          required
          defaultValue={`${alias}-copy`}
        />
      </EditDialog>
      <EditDialog
        {...control("password")}
        title={`Change the password of ${alias}`}
        description="Earlier revisions still hold this key under its old password."
        action={changeKeyPasswordAction}
        values={{ alias }}
        submit="Change password"
      >
        <KeyPasswordField needed={keyLocked} label="Current key password" />
        <NewPasswordFields
          name="newPassword"
          label="New key password"
          hint="Leave it blank to use the keystore's."
        />
      </EditDialog>
    </>
  );
}
