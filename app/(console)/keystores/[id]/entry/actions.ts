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
  return act(form, async (actor, input) =>
    outcome(await generateStoredKeyPair(actor, filledIn(input)), "entry"),
  );
}

export async function importKeyPairAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await importKeyPair(actor, filledIn(input)), "entry"),
  );
}

export async function generateSecretAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await generateStoredSecret(actor, filledIn(input)), "entries"),
  );
}

export async function storePassphraseAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await storePassphrase(actor, filledIn(input)), "entries"),
  );
}

export async function createRequestAction(
  form: FormData,
): Promise<ActionResult<{ name: string; pem: string }>> {
  return act(form, async (actor, input) => ({
    data: await createStoredRequest(actor, filledIn(input)),
  }));
}

export async function importReplyAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await importStoredReply(actor, filledIn(input))),
  );
}

export async function selfSignAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await selfSignStoredKey(actor, filledIn(input))),
  );
}

export async function revealSecretAction(form: FormData): Promise<ActionResult<Revealed[]>> {
  return act(form, async (actor, input) => ({ data: await revealSecret(actor, filledIn(input)) }));
}

export async function unlockKeyAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await unlockEntryKey(actor, filledIn(input));
    return { message: "Key unlocked." };
  });
}

export async function changeKeyPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await changeStoredKeyPassword(actor, filledIn(input))),
  );
}

export async function renameEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await renameStoredEntry(actor, filledIn(input)), "entry"),
  );
}

export async function cloneEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await cloneStoredEntry(actor, filledIn(input)), "entry"),
  );
}

export async function deleteEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await deleteStoredEntries(actor, filledIn(input)), input.leave ? "entries" : undefined),
  );
}

export async function exportEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const { name, bytes, warnings } = await exportFromKeystore(actor, filledIn(input));
    return { download: download(name, bytes), warnings };
  });
}
