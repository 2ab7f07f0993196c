"use server";

import { act } from "@/app/_lib/action";
import { siteOrigin } from "@/app/_lib/session";
import type { ActionResult } from "@/components/ui/action-result";
import { byEmailInput } from "@/lib/server/access/accounts/credentials";
import { invite, inviteInput, withdrawInvitation } from "@/lib/server/access/accounts/invitations";
import {
  changeRole,
  passwordResetInput,
  resetPassword,
  roleChangeInput,
  setDisabled,
} from "@/lib/server/access/accounts/people";
import { handOverInput, handOverToken } from "@/lib/server/access/accounts/service-accounts";
import { endSignIns, signInsInput } from "@/lib/server/access/accounts/sign-ins";
import { inviteToLink } from "@/lib/server/sso/linking";

const linkFor = async (token: string): Promise<string> =>
  `${await siteOrigin()}/setup?token=${token}`;

export async function inviteAction(form: FormData): Promise<ActionResult<string>> {
  return act(form, "user.invite", inviteInput, async (principal, input) => ({
    data: await linkFor(await invite(principal, input)),
  }));
}

export async function withdrawInvitationAction(form: FormData): Promise<ActionResult> {
  return act(form, "user.uninvite", byEmailInput, async (principal, input) => {
    await withdrawInvitation(principal, input);
    return { message: "The link no longer works." };
  });
}

export async function changeRoleAction(form: FormData): Promise<ActionResult> {
  return act(form, "user.role", roleChangeInput, async (principal, input) => {
    await changeRole(principal, input);
    return { message: "The new role is in effect." };
  });
}

export async function disablePersonAction(form: FormData): Promise<ActionResult> {
  return act(form, "user.disable", byEmailInput, async (principal, input) => {
    await setDisabled(principal, input, true);
    return { message: "The account is disabled." };
  });
}

export async function enablePersonAction(form: FormData): Promise<ActionResult> {
  return act(form, "user.enable", byEmailInput, async (principal, input) => {
    await setDisabled(principal, input, false);
    return { message: "The account is enabled." };
  });
}

export async function resetPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, "user.reset", passwordResetInput, async (principal, input) => {
    await resetPassword(principal, input);
    return { message: "The password is set. Ask them to change it when they sign in." };
  });
}

export async function inviteToLinkAction(form: FormData): Promise<ActionResult<string>> {
  return act(form, "user.invite-link", byEmailInput, async (principal, input) => ({
    data: await linkFor(await inviteToLink(principal, input)),
  }));
}

export async function endSignInsAction(form: FormData): Promise<ActionResult> {
  return act(form, "user.end-sign-ins", signInsInput, async (principal, input) => {
    await endSignIns(principal, input);
    return { message: "Signed out there." };
  });
}

export async function handOverTokenAction(form: FormData): Promise<ActionResult> {
  return act(form, "token.hand-over", handOverInput, async (principal, input) => {
    await handOverToken(principal, input);
    return { message: "The service account has the token." };
  });
}
