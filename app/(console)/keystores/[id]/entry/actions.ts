"use server";

import { act, download } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { exportFromKeystore, exportInput } from "@/lib/server/keystores/downloads";
import {
  changeStoredKeyPassword,
  cloneStoredEntry,
  deleteStoredEntries,
  deletionInput,
  keyPasswordChangeInput,
  renameStoredEntry,
  renamingInput,
} from "@/lib/server/keystores/entries";
import { entryInput } from "@/lib/server/keystores/inputs";
import {
  createStoredRequest,
  generateStoredKeyPair,
  importKeyPair,
  keyImportInput,
  newKeyPairInput,
  newRequestInput,
  selfSigningInput,
  selfSignStoredKey,
} from "@/lib/server/keystores/key-pairs";
import { importStoredReply, replyInput } from "@/lib/server/keystores/replies";
import {
  generateStoredSecret,
  newSecretKeyInput,
  passphraseInput,
  type Revealed,
  revealSecret,
  storePassphrase,
} from "@/lib/server/keystores/secrets";
import { unlockEntryKey } from "@/lib/server/keystores/unlock";
import { ignoringBlanks } from "../../_parts/blank-fields";
import { editOutcome } from "../../_parts/edit-outcome";

export async function generateKeyPairAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.generate", ignoringBlanks(newKeyPairInput), async (principal, input) =>
    editOutcome(await generateStoredKeyPair(principal, input), "entry"),
  );
}

export async function importKeyPairAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.import", ignoringBlanks(keyImportInput), async (principal, input) =>
    editOutcome(await importKeyPair(principal, input), "entry"),
  );
}

export async function generateSecretAction(form: FormData): Promise<ActionResult> {
  return act(form, "secret.generate", ignoringBlanks(newSecretKeyInput), async (principal, input) =>
    editOutcome(await generateStoredSecret(principal, input), "entries"),
  );
}

export async function storePassphraseAction(form: FormData): Promise<ActionResult> {
  return act(form, "secret.store", ignoringBlanks(passphraseInput), async (principal, input) =>
    editOutcome(await storePassphrase(principal, input), "entries"),
  );
}

export async function createRequestAction(
  form: FormData,
): Promise<ActionResult<{ name: string; pem: string }>> {
  return act(form, "key.request", ignoringBlanks(newRequestInput), async (principal, input) => ({
    data: await createStoredRequest(principal, input),
  }));
}

export async function importReplyAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.reply", ignoringBlanks(replyInput), async (principal, input) =>
    editOutcome(await importStoredReply(principal, input)),
  );
}

export async function selfSignAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.self-sign", ignoringBlanks(selfSigningInput), async (principal, input) =>
    editOutcome(await selfSignStoredKey(principal, input)),
  );
}

export async function revealSecretAction(form: FormData): Promise<ActionResult<Revealed[]>> {
  return act(form, "secret.reveal", ignoringBlanks(entryInput), async (principal, input) => ({
    data: await revealSecret(principal, input),
  }));
}

export async function unlockKeyAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.unlock", ignoringBlanks(entryInput), async (principal, input) => {
    await unlockEntryKey(principal, input);
    return { message: "Key unlocked." };
  });
}

export async function changeKeyPasswordAction(form: FormData): Promise<ActionResult> {
  return act(
    form,
    "key.password",
    ignoringBlanks(keyPasswordChangeInput),
    async (principal, input) => editOutcome(await changeStoredKeyPassword(principal, input)),
  );
}

export async function renameEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.rename", ignoringBlanks(renamingInput), async (principal, input) =>
    editOutcome(await renameStoredEntry(principal, input), "entry"),
  );
}

export async function cloneEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.clone", ignoringBlanks(renamingInput), async (principal, input) =>
    editOutcome(await cloneStoredEntry(principal, input), "entry"),
  );
}

export async function deleteEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.delete", ignoringBlanks(deletionInput), async (principal, input) =>
    editOutcome(
      await deleteStoredEntries(principal, input),
      form.get("leave") ? "entries" : undefined,
    ),
  );
}

export async function exportEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.export", ignoringBlanks(exportInput), async (principal, input) => {
    const { name, bytes, warnings } = await exportFromKeystore(principal, input);
    return { download: download(name, bytes), warnings };
  });
}
