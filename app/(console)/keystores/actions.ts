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
  return act(form, async (principal, input) => {
    const { id } = await uploadKeystore(principal, { name: input.fileName, ...filledIn(input) });
    return { redirect: `/keystores/${id}` };
  });
}

export async function createKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const { id } = await createEmptyKeystore(principal, filledIn(input));
    return { redirect: `/keystores/${id}` };
  });
}

export async function unlockKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await unlockKeystore(principal, filledIn(input));
    return { message: "Unlocked, until you lock it or leave it unused for 15 minutes." };
  });
}

export async function lockKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await lockKeystore(principal, filledIn(input));
    return { message: "Locked." };
  });
}

export async function downloadKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const { name, bytes, warnings } = await downloadKeystore(principal, filledIn(input));
    return { download: download(name, bytes), warnings };
  });
}

export async function convertKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    if (input.intent !== "download")
      return outcome(await convertStoredKeystore(principal, filledIn(input)), "entries");
    const { name, bytes, warnings } = await downloadKeystore(principal, filledIn(input));
    return { download: download(name, bytes), warnings };
  });
}

export async function copyEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await copyEntries(principal, filledIn(input)), "entries"),
  );
}

export async function changePasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await changeKeystorePassword(principal, filledIn(input))),
  );
}

export async function renameKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await renameKeystore(principal, filledIn(input));
    return { message: "Renamed." };
  });
}

export async function restrictKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await restrictKeystore(principal, filledIn(input));
    return { message: "Access saved." };
  });
}

export async function deleteKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await deleteKeystore(principal, filledIn(input));
    return { message: "Keystore deleted.", redirect: "/keystores" };
  });
}

export async function restoreRevisionAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await restoreRevision(principal, filledIn(input))),
  );
}

export async function uploadRevisionAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    outcome(await uploadRevision(principal, filledIn(input))),
  );
}

export async function purgeRevisionsAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await purgeRevisions(principal, filledIn(input));
    return { message: "Earlier revisions purged." };
  });
}
