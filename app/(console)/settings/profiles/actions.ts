"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { deleteProfile, saveProfile } from "@/lib/server/issuing/profiles";

export async function saveProfileAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await saveProfile(principal, input);
    return { message: "Profile saved." };
  });
}

export async function deleteProfileAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await deleteProfile(principal, input);
    return { message: "Profile deleted." };
  });
}
