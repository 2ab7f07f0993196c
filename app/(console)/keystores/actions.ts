"use server";

import { act, actOnFields, download } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { acceptInput } from "@/lib/server/access/change";
import { restrictionInput, restrictKeystore } from "@/lib/server/keystores/access";
import { copyingInput } from "@/lib/server/keystores/copying";
import { downloadInput, downloadKeystore } from "@/lib/server/keystores/downloads";
import {
  changeKeystorePassword,
  conversionInput,
  convertStoredKeystore,
  passwordChangeInput,
} from "@/lib/server/keystores/entries";
import {
  purgeRevisions,
  restorationInput,
  restoreRevision,
  revisionUploadInput,
  uploadRevision,
} from "@/lib/server/keystores/history";
import { keystoreInput } from "@/lib/server/keystores/inputs";
import {
  createEmptyKeystore,
  deleteKeystore,
  keystoreDeletionInput,
  keystoreNameInput,
  newKeystoreInput,
  renameKeystore,
  uploadInput,
  uploadKeystore,
} from "@/lib/server/keystores/keystores";
import {
  createKeystoreFromFiles,
  keystoreFromFilesInput,
  looseFilesInput,
  offerForUpload,
  type UploadOffer,
} from "@/lib/server/keystores/loose-upload";
import { lockKeystore, unlockKeystore } from "@/lib/server/keystores/unlock";
import { copyEntries } from "@/lib/server/trust/copies";
import { ignoringBlanks, withoutBlanks } from "./_parts/blank-fields";
import { editOutcome } from "./_parts/edit-outcome";

export async function uploadKeystoreAction(
  form: FormData,
): Promise<ActionResult<UploadOffer | undefined>> {
  return actOnFields(form, async (principal, fields) => {
    const given = withoutBlanks(fields);
    const files = await acceptInput(principal, "keystore.upload", looseFilesInput, given);
    const offer = await offerForUpload(principal, files);
    if (offer) return { data: offer };
    const named = { name: files.fileName[0], ...given, file: files.file[0] };
    const input = await acceptInput(principal, "keystore.upload", uploadInput, named);
    const { id, leftOut } = await uploadKeystore(principal, input);
    return { redirect: `/keystores/${id}`, warnings: leftOut };
  });
}

export async function createFromFilesAction(form: FormData): Promise<ActionResult> {
  const schema = ignoringBlanks(keystoreFromFilesInput);
  return act(form, "keystore.create", schema, async (principal, input) => {
    const { id, warnings } = await createKeystoreFromFiles(principal, input);
    return { message: "Keystore made.", warnings, redirect: `/keystores/${id}` };
  });
}

export async function createKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(
    form,
    "keystore.create",
    ignoringBlanks(newKeystoreInput),
    async (principal, input) => {
      const { id } = await createEmptyKeystore(principal, input);
      return { redirect: `/keystores/${id}` };
    },
  );
}

export async function unlockKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, "keystore.unlock", ignoringBlanks(keystoreInput), async (principal, input) => {
    await unlockKeystore(principal, input);
    return { message: "Unlocked, until you lock it or leave it unused for 15 minutes." };
  });
}

export async function lockKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, "keystore.lock", ignoringBlanks(keystoreInput), async (principal, input) => {
    await lockKeystore(principal, input);
    return { message: "Locked." };
  });
}

export async function downloadKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, "keystore.download", ignoringBlanks(downloadInput), async (principal, input) => {
    const { name, bytes, warnings } = await downloadKeystore(principal, input);
    return { download: download(name, bytes), warnings };
  });
}

export async function convertKeystoreAction(form: FormData): Promise<ActionResult> {
  return actOnFields(form, async (principal, fields) => {
    if (fields.intent !== "download") {
      const input = await acceptInput(
        principal,
        "keystore.convert",
        ignoringBlanks(conversionInput),
        fields,
      );
      return editOutcome(await convertStoredKeystore(principal, input), "entries");
    }
    const input = await acceptInput(
      principal,
      "keystore.download",
      ignoringBlanks(downloadInput),
      fields,
    );
    const { name, bytes, warnings } = await downloadKeystore(principal, input);
    return { download: download(name, bytes), warnings };
  });
}

export async function copyEntriesAction(form: FormData): Promise<ActionResult> {
  return act(form, "keystore.merge", ignoringBlanks(copyingInput), async (principal, input) => {
    const { edited, review, warnings } = await copyEntries(principal, input);
    const redirect = review ? `/trust/${review}?keystore=${input.id}` : `/keystores/${input.id}`;
    return { message: edited && `${edited.summary}.`, warnings, redirect };
  });
}

export async function changePasswordAction(form: FormData): Promise<ActionResult> {
  return act(
    form,
    "keystore.password",
    ignoringBlanks(passwordChangeInput),
    async (principal, input) => editOutcome(await changeKeystorePassword(principal, input)),
  );
}

export async function renameKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(
    form,
    "keystore.rename",
    ignoringBlanks(keystoreNameInput),
    async (principal, input) => {
      await renameKeystore(principal, input);
      return { message: "Renamed." };
    },
  );
}

export async function restrictKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(
    form,
    "keystore.restrict",
    ignoringBlanks(restrictionInput),
    async (principal, input) => {
      await restrictKeystore(principal, input);
      return { message: "Access saved." };
    },
  );
}

export async function deleteKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(
    form,
    "keystore.delete",
    ignoringBlanks(keystoreDeletionInput),
    async (principal, input) => {
      await deleteKeystore(principal, input);
      return { message: "Keystore deleted.", redirect: "/keystores" };
    },
  );
}

export async function restoreRevisionAction(form: FormData): Promise<ActionResult> {
  return act(form, "revision.restore", ignoringBlanks(restorationInput), async (principal, input) =>
    editOutcome(await restoreRevision(principal, input)),
  );
}

export async function uploadRevisionAction(form: FormData): Promise<ActionResult> {
  return act(
    form,
    "revision.upload",
    ignoringBlanks(revisionUploadInput),
    async (principal, input) => editOutcome(await uploadRevision(principal, input)),
  );
}

export async function purgeRevisionsAction(form: FormData): Promise<ActionResult> {
  return act(form, "revision.purge", ignoringBlanks(keystoreInput), async (principal, input) => {
    await purgeRevisions(principal, input);
    return { message: "Earlier revisions purged." };
  });
}
