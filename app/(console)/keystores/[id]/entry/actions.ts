"use server";

import { act, download } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { exportFromKeystore } from "@/lib/server/keystores/downloads";
import {
  changeStoredKeyPassword,
  cloneStoredEntry,
  deleteStoredEntries,
  renameStoredEntry,
} from "@/lib/server/keystores/entries";
import {
  createStoredRequest,
  generateStoredKeyPair,
  importKeyPair,
  importStoredReply,
  selfSignStoredKey,
} from "@/lib/server/keystores/key-pairs";
import {
  generateStoredSecret,
  type Revealed,
  revealSecret,
  storePassphrase,
} from "@/lib/server/keystores/secrets";
import { unlockEntryKey } from "@/lib/server/keystores/unlock";
import { filledIn } from "../../_parts/filled-in";
import { outcome } from "../../_parts/outcome";

export async function generateKeyPairAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await generateStoredKeyPair(principal, filledIn(input)), "entry"),
  );
}

export async function importKeyPairAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await importKeyPair(principal, filledIn(input)), "entry"),
  );
}

export async function generateSecretAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await generateStoredSecret(principal, filledIn(input)), "entries"),
  );
}

export async function storePassphraseAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await storePassphrase(principal, filledIn(input)), "entries"),
  );
}

export async function createRequestAction(
  form: FormData,
): Promise<ActionResult<{ name: string; pem: string }>> {
  return act(form, async (principal, input) => ({
    data: await createStoredRequest(principal, filledIn(input)),
  }));
}

export async function importReplyAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await importStoredReply(principal, filledIn(input))),
  );
}

export async function selfSignAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await selfSignStoredKey(principal, filledIn(input))),
  );
}

export async function revealSecretAction(form: FormData): Promise<ActionResult<Revealed[]>> {
  return act(form, async (principal, input) => ({ data: await revealSecret(principal, filledIn(input)) }));
}

export async function unlockKeyAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await unlockEntryKey(principal, filledIn(input));
    return { message: "Key unlocked." };
  });
}

export async function changeKeyPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await changeStoredKeyPassword(principal, filledIn(input))),
  );
}

export async function renameEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await renameStoredEntry(principal, filledIn(input)), "entry"),
  );
}

export async function cloneEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await cloneStoredEntry(principal, filledIn(input)), "entry"),
  );
}

export async function deleteEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await deleteStoredEntries(principal, filledIn(input)), input.leave ? "entries" : undefined),
  );
}

export async function exportEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const { name, bytes, warnings } = await exportFromKeystore(principal, filledIn(input));
    return { download: download(name, bytes), warnings };
  });
}
