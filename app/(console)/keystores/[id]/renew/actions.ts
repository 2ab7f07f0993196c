"use server";

import { act, download } from "@/app/_lib/action";
import { renewedHref } from "@/components/keystore/links";
import type { ActionResult } from "@/components/ui/action-result";
import { entryNameInput } from "@/lib/server/keystores/inputs";
import { importStoredReply, replyInput } from "@/lib/server/keystores/replies";
import { adoptionInput, adoptRenewal } from "@/lib/server/renewal/other-holders";
import {
  cancelRenewalRequest,
  renewalRequestInput,
  requestRenewal,
} from "@/lib/server/renewal/outside-request";
import {
  previewRenewal,
  type RenewalPreview,
  renewalPreviewInput,
} from "@/lib/server/renewal/preview";
import { renewEntry, renewEntryInput } from "@/lib/server/renewal/renew-entry";
import { ignoringBlanks } from "../../_parts/blank-fields";
import { editOutcome } from "../../_parts/edit-outcome";

export async function previewRenewalAction(form: FormData): Promise<ActionResult<RenewalPreview>> {
  return act(
    form,
    "certificate.preview",
    ignoringBlanks(renewalPreviewInput),
    async (principal, input) => ({ data: await previewRenewal(principal, input) }),
  );
}

export async function renewEntryAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.renew", ignoringBlanks(renewEntryInput), async (principal, input) => ({
    ...editOutcome(await renewEntry(principal, input)),
    redirect: renewedHref(input.id, input.alias),
  }));
}

export async function requestRenewalAction(form: FormData): Promise<ActionResult> {
  return act(
    form,
    "entry.request-renewal",
    ignoringBlanks(renewalRequestInput),
    async (principal, input) => {
      const { fileName, pem } = await requestRenewal(principal, input);
      return { message: "The entry is waiting for its reply.", download: download(fileName, pem) };
    },
  );
}

export async function finishRenewalAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.reply", ignoringBlanks(replyInput), async (principal, input) => ({
    ...editOutcome(await importStoredReply(principal, input)),
    redirect: renewedHref(input.id, input.alias),
  }));
}

export async function cancelRenewalAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.cancel-renewal", entryNameInput, async (principal, input) => {
    await cancelRenewalRequest(principal, input);
    return { message: "Request cancelled." };
  });
}

export async function adoptRenewalAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.adopt-renewal", ignoringBlanks(adoptionInput), async (principal, input) =>
    editOutcome(await adoptRenewal(principal, input)),
  );
}
