"use server";

import { act } from "@/app/_lib/action";
import { departTo } from "@/app/_lib/provider";
import { setSessionCookie, siteOrigin } from "@/app/_lib/session";
import type { ActionResult } from "@/components/ui/action-result";
import { acceptInvitation, joinInput } from "@/lib/server/access/accounts/invitations";
import {
  confirmationInput,
  confirmPassword,
  signIn,
  signInInput,
  signOut,
} from "@/lib/server/access/accounts/sessions";
import { noInput } from "@/lib/server/base/input";
import { localPath } from "@/lib/server/http/request-policy";
import { beginJoining, invitationInput } from "@/lib/server/sso/visit";

export async function signInAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.sign-in", signInInput, async (caller, input) => {
    await setSessionCookie(await signIn(caller, input));
    return { redirect: localPath(form.get("next")) };
  });
}

export async function joinAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.join", joinInput, async (caller, input) => {
    await setSessionCookie(await acceptInvitation(caller, input));
    return { redirect: "/" };
  });
}

export async function joinByProviderAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.join", invitationInput, async (_caller, input) =>
    departTo(await beginJoining(await siteOrigin(), input)),
  );
}

export async function signOutAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.sign-out", noInput, async (principal) => {
    await signOut(principal);
    await setSessionCookie();
    return {};
  });
}

export async function confirmPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.confirm", confirmationInput, async (principal, input) => {
    await confirmPassword(principal, input);
    return {};
  });
}
