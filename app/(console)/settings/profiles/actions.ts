"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { byIdInput } from "@/lib/server/authorities/inputs";
import { deleteProfile, profileInput, saveProfile } from "@/lib/server/issuing/profiles";

export async function saveProfileAction(form: FormData): Promise<ActionResult> {
  return act(form, "profile.save", profileInput, async (principal, input) => {
    await saveProfile(principal, input);
    return { message: "Profile saved." };
  });
}

export async function deleteProfileAction(form: FormData): Promise<ActionResult> {
  return act(form, "profile.delete", byIdInput, async (principal, input) => {
    await deleteProfile(principal, input);
    return { message: "Profile deleted." };
  });
}
