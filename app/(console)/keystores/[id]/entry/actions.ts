"use server";

import { act, download } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { exportFromKeystore, exportInput } from "@/lib/server/keystores/downloads";
import { changeStoredKeyPassword, cloneStoredEntry, deleteStoredEntries, deletionInput, keyPasswordChangeInput, renameStoredEntry, renamingInput } from "@/lib/server/keystores/entries";
import { entryInput } from "@/lib/server/keystores/inputs";
import { createStoredRequest, generateStoredKeyPair, importKeyPair, importStoredReply, keyImportInput, newKeyPairInput, newRequestInput, replyInput, selfSigningInput, selfSignStoredKey } from "@/lib/server/keystores/key-pairs";
import { generateStoredSecret, newSecretKeyInput, passphraseInput, type Revealed, revealSecret, storePassphrase } from "@/lib/server/keystores/secrets";
import { unlockEntryKey } from "@/lib/server/keystores/unlock";
import { filledIn } from "../../_parts/filled-in";
import { outcome } from "../../_parts/outcome";

export async function generateKeyPairAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.generate", filledIn(newKeyPairInput), async (principal, input) =>
    outcome(await generateStoredKeyPair(principal, input), "entry"),
  );
}

export async function importKeyPairAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.import", filledIn(keyImportInput), async (principal, input) =>
    outcome(await importKeyPair(principal, input), "entry"),
  );
}

export async function generateSecretAction(form: FormData): Promise<ActionResult> {
  return act(form, "secret.generate", filledIn(newSecretKeyInput), async (principal, input) =>
    outcome(await generateStoredSecret(principal, input), "entries"),
  );
}

export async function storePassphraseAction(form: FormData): Promise<ActionResult> {
  return act(form, "secret.store", filledIn(passphraseInput), async (principal, input) =>
    outcome(await storePassphrase(principal, input), "entries"),
  );
}

export async function createRequestAction(
  form: FormData,
): Promise<ActionResult<{ name: string; pem: string }>> {
  return act(form, "key.request", filledIn(newRequestInput), async (principal, input) => ({
    data: await createStoredRequest(principal, input),
  }));
}

export async function importReplyAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.reply", filledIn(replyInput), async (principal, input) =>
    outcome(await importStoredReply(principal, input)),
  );
}

export async function selfSignAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.self-sign", filledIn(selfSigningInput), async (principal, input) =>
    outcome(await selfSignStoredKey(principal, input)),
  );
}

export async function revealSecretAction(form: FormData): Promise<ActionResult<Revealed[]>> {
  return act(form, "secret.reveal", filledIn(entryInput), async (principal, input) => ({ data: await revealSecret(principal, input) }));
}

export async function unlockKeyAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.unlock", filledIn(entryInput), async (principal, input) => {
    await unlockEntryKey(principal, input);
    return { message: "Key unlocked." };
  });
}

export async function changeKeyPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.password", filledIn(keyPasswordChangeInput), async (principal, input) =>
    outcome(await changeStoredKeyPassword(principal, input)),
  );
}

export async function renameEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.rename", filledIn(renamingInput), async (principal, input) =>
    outcome(await renameStoredEntry(principal, input), "entry"),
  );
}

export async function cloneEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.clone", filledIn(renamingInput), async (principal, input) =>
    outcome(await cloneStoredEntry(principal, input), "entry"),
  );
}

export async function deleteEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.delete", filledIn(deletionInput), async (principal, input) =>
    outcome(await deleteStoredEntries(principal, input), form.get("leave") ? "entries" : undefined),
  );
}

export async function exportEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.export", filledIn(exportInput), async (principal, input) => {
    const { name, bytes, warnings } = await exportFromKeystore(principal, input);
    return { download: download(name, bytes), warnings };
  });
}
