"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { changeOwnPassword } from "@/lib/server/accounts/people";
import { turnOffSecondFactor, turnOnSecondFactor } from "@/lib/server/accounts/second-factor";
import { createToken, revokeToken } from "@/lib/server/accounts/tokens";

export async function changeOwnPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await changeOwnPassword(actor, input);
    return { message: "Your password is changed, and your other sign-ins have ended." };
  });
}

export async function turnOnSecondFactorAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await turnOnSecondFactor(actor, input);
    return { message: "Signing in now needs a code as well." };
  });
}

export async function turnOffSecondFactorAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await turnOffSecondFactor(actor, input);
    return { message: "The second factor is off." };
  });
}

export async function createTokenAction(form: FormData): Promise<ActionResult<string>> {
  return act(form, async (actor, input) => ({ data: await createToken(actor, input) }));
}

export async function revokeTokenAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await revokeToken(actor, input);
    return { message: "The token is revoked." };
  });
}
