"use client";

/** What can be done with one entry or with many. */
import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { copyHref } from "@/components/keystore/links";
import {
  KeyPasswordField,
  NewPasswordFields,
  UnlockField,
} from "@/components/keystore/password-fields";
import { Button } from "@/components/ui/button";
import { Dialog, FormDialog } from "@/components/ui/dialog";
import { SelectField } from "@/components/ui/fields";
import { Notice } from "@/components/ui/status";
import { type ExportId, EXPORTS, exportsKeys } from "@/lib/keystore/export-kinds";
import type { EntryView, KeystoreView } from "@/lib/server/keystores/catalog";
import { deleteEntriesAction, exportEntriesAction } from "../[id]/entry/actions";
import { type DialogControl, EditDialog } from "./edit-dialog";

interface SelectionProps extends DialogControl {
  entries: readonly EntryView[];
}

const aliasesOf = (entries: readonly EntryView[]): string[] => entries.map(({ alias }) => alias);
const describeSelection = (entries: readonly EntryView[]): string =>
  entries.length === 1 ? (entries[0] as EntryView).alias : `${entries.length} entries`;

function canExportAs(id: ExportId, entries: readonly EntryView[], mayTakeKeys: boolean): boolean {
  const { group, many } = EXPORTS[id];
  if (entries.length > 1 && !many) return false;
  if (!exportsKeys(id)) return entries.some(({ chain }) => chain.length > 0);
  return mayTakeKeys && (group === "Keystore" || entries[0]?.kind === "private-key");
}

function ExportFields({
  keystore,
  entries,
  mayTakeKeys,
  keyLocked,
}: Omit<ExportProps, "open" | "onOpenChange">): ReactNode {
  const kinds = (Object.keys(EXPORTS) as ExportId[]).filter((id) =>
    canExportAs(id, entries, mayTakeKeys),
  );
  const [kind, setKind] = useState(kinds[0]);
  if (!kind) return <Notice>There is nothing among these entries that you can export.</Notice>;
  const { encrypted } = EXPORTS[kind];
  return (
    <>
      <SelectField
        name="kind"
        label="Export as"
        value={kind}
        onChange={(event) => setKind(event.target.value as ExportId)}
        options={kinds.map((id) => ({
          value: id,
          label: `${EXPORTS[id].group}: ${EXPORTS[id].label}`,
        }))}
      />
      {encrypted && (
        <NewPasswordFields name="filePassword" label="Password for the file" required />
      )}
      {exportsKeys(kind) && (
        <>
          {!encrypted && <Notice tone="warn">Anyone who gets this file can use the key.</Notice>}
          <UnlockField locked={keystore.locked} />
          {entries.length === 1 && <KeyPasswordField needed={keyLocked} />}
          {entries.length > 1 && entries.some(({ ownPassword }) => ownPassword) && (
            <Notice>A key with a password of its own must first be unlocked on its page.</Notice>
          )}
        </>
      )}
    </>
  );
}

interface ExportProps extends SelectionProps {
  mayTakeKeys: boolean;
  keyLocked?: boolean;
}

export function ExportDialog({ open, onOpenChange, ...props }: ExportProps): ReactNode {
  const values = { id: props.keystore.id, "alias[]": aliasesOf(props.entries) };
  return (
    <FormDialog
      open={open}
      onOpenChange={onOpenChange}
      values={values}
      title={`Export ${describeSelection(props.entries)}`}
      action={exportEntriesAction}
      submit="Export"
    >
      <ExportFields {...props} />
    </FormDialog>
  );
}

/** Set `leave` on an entry's own page, to go back to the keystore once the entry is deleted. */
export function DeleteDialog({
  entries,
  leave,
  onDeleted,
  ...control
}: SelectionProps & { leave?: boolean; onDeleted?: () => void }): ReactNode {
  const hasKeys = entries.some(({ kind }) => kind !== "certificate");
  return (
    <EditDialog
      {...control}
      danger
      title={`Delete ${describeSelection(entries)}?`}
      description={
        hasKeys
          ? "Earlier revisions will still hold the keys, and can be downloaded or restored until an admin purges them."
          : "Software that uses the new file will no longer trust what is deleted. You can restore it from the history."
      }
      action={deleteEntriesAction}
      values={{ "alias[]": aliasesOf(entries), leave: leave ? "yes" : undefined }}
      onSuccess={onDeleted}
      submit="Delete"
    />
  );
}

export function CopyDialog({
  keystore,
  entries,
  targets,
  ...dialog
}: SelectionProps & { targets: readonly Pick<KeystoreView, "id" | "name">[] }): ReactNode {
  const router = useRouter();
  const options = targets
    .filter(({ id }) => id !== keystore.id)
    .map(({ id, name }) => ({ value: id, label: name }));
  return (
    <Dialog
      {...dialog}
      title={`Copy ${describeSelection(entries)}`}
      description="You will see what would change before anything does."
    >
      {options.length === 0 ? (
        <Notice>There is no other keystore to copy to. Create or upload one first.</Notice>
      ) : (
        <form
          className="flex flex-col items-stretch gap-4"
          onSubmit={(event) => {
            event.preventDefault();
            router.push(
              copyHref(
                new FormData(event.currentTarget).get("target") as string,
                keystore.id,
                aliasesOf(entries),
              ),
            );
          }}
        >
          <SelectField name="target" label="To keystore" options={options} />
          <Button type="submit" variant="primary" className="self-start">
            Continue
          </Button>
        </form>
      )}
    </Dialog>
  );
}
