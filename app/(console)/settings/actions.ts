"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { changeOwnPassword } from "@/lib/server/access/accounts/people";
import {
  turnOffSecondFactor,
  turnOnSecondFactor,
} from "@/lib/server/access/accounts/second-factor";
import { createToken, revokeToken } from "@/lib/server/access/accounts/tokens";

export async function changeOwnPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await changeOwnPassword(principal, input);
    return { message: "Your password is changed, and your other sign-ins have ended." };
  });
}

export async function turnOnSecondFactorAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await turnOnSecondFactor(principal, input);
    return { message: "Signing in now needs a code as well." };
  });
}

export async function turnOffSecondFactorAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await turnOffSecondFactor(principal, input);
    return { message: "The second factor is off." };
  });
}

export async function createTokenAction(form: FormData): Promise<ActionResult<string>> {
  return act(form, async (principal, input) => ({ data: await createToken(principal, input) }));
}

export async function revokeTokenAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await revokeToken(principal, input);
    return { message: "The token is revoked." };
  });
}
