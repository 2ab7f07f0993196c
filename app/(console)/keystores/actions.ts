"use server";

import { act, download } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { restrictKeystore } from "@/lib/server/keystores/access";
import { copyEntries } from "@/lib/server/keystores/copying";
import { downloadKeystore } from "@/lib/server/keystores/downloads";
import { changeKeystorePassword, convertStoredKeystore } from "@/lib/server/keystores/entries";
import { purgeRevisions, restoreRevision, uploadRevision } from "@/lib/server/keystores/history";
import {
  createEmptyKeystore,
  deleteKeystore,
  renameKeystore,
  uploadKeystore,
} from "@/lib/server/keystores/keystores";
import { lockKeystore, unlockKeystore } from "@/lib/server/keystores/unlock";
import { filledIn } from "./_parts/filled-in";
import { outcome } from "./_parts/outcome";

export async function uploadKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const { id } = await uploadKeystore(actor, { name: input.fileName, ...filledIn(input) });
    return { redirect: `/keystores/${id}` };
  });
}

export async function createKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const { id } = await createEmptyKeystore(actor, filledIn(input));
    return { redirect: `/keystores/${id}` };
  });
}

export async function unlockKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await unlockKeystore(actor, filledIn(input));
    return { message: "Unlocked, until you lock it or leave it unused for 15 minutes." };
  });
}

export async function lockKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await lockKeystore(actor, filledIn(input));
    return { message: "Locked." };
  });
}

export async function downloadKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const { name, bytes, warnings } = await downloadKeystore(actor, filledIn(input));
    return { download: download(name, bytes), warnings };
  });
}

export async function convertKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    if (input.intent !== "download")
      return outcome(await convertStoredKeystore(actor, filledIn(input)), "entries");
    const { name, bytes, warnings } = await downloadKeystore(actor, filledIn(input));
    return { download: download(name, bytes), warnings };
  });
}

export async function copyEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await copyEntries(actor, filledIn(input)), "entries"),
  );
}

export async function changePasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) =>
    outcome(await changeKeystorePassword(actor, filledIn(input))),
  );
}

export async function renameKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await renameKeystore(actor, filledIn(input));
    return { message: "Renamed." };
  });
}

export async function restrictKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await restrictKeystore(actor, filledIn(input));
    return { message: "Access saved." };
  });
}

export async function deleteKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await deleteKeystore(actor, filledIn(input));
    return { message: "Keystore deleted.", redirect: "/keystores" };
  });
}

export async function restoreRevisionAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => outcome(await restoreRevision(actor, filledIn(input))));
}

export async function uploadRevisionAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => outcome(await uploadRevision(actor, filledIn(input))));
}

export async function purgeRevisionsAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await purgeRevisions(actor, filledIn(input));
    return { message: "Earlier revisions purged." };
  });
}
