"use server";

import { act, actAsStranger } from "@/app/_lib/action";
import { setSessionCookie } from "@/app/_lib/session";
import type { ActionResult } from "@/components/ui/action-result";
import { join } from "@/lib/server/access/accounts/invitations";
import { confirmPassword, signIn, signOut } from "@/lib/server/access/accounts/sessions";
import { localPath } from "@/lib/server/http/request-policy";

export async function signInAction(form: FormData): Promise<ActionResult> {
  return actAsStranger(form, async (caller, input) => {
    await setSessionCookie(await signIn(caller, input));
    return { redirect: localPath(input.next) };
  });
}

export async function joinAction(form: FormData): Promise<ActionResult> {
  return actAsStranger(form, async (caller, input) => {
    await setSessionCookie(await join(caller, input));
    return { redirect: "/" };
  });
}

export async function signOutAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal) => {
    await signOut(principal);
    await setSessionCookie();
    return {};
  });
}

export async function confirmPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await confirmPassword(principal, input);
    return {};
  });
}
