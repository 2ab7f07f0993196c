"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { deleteProfile, saveProfile } from "@/lib/server/authorities/profiles";

export async function saveProfileAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await saveProfile(actor, input);
    return { message: "Profile saved." };
  });
}

export async function deleteProfileAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await deleteProfile(actor, input);
    return { message: "Profile deleted." };
  });
}
