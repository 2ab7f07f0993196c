"use server";

import { act } from "@/app/_lib/action";
import { departTo } from "@/app/_lib/provider";
import { siteOrigin } from "@/app/_lib/session";
import type { ActionResult } from "@/components/ui/action-result";
import { changeOwnPassword, ownPasswordInput } from "@/lib/server/access/accounts/people";
import {
  offerSecondFactor,
  ownPasswordProofInput,
  renewRecoveryCodes,
  secondFactorInput,
  type SecondFactorOffer,
  turnOffSecondFactor,
  turnOnSecondFactor,
} from "@/lib/server/access/accounts/second-factor";
import { endSignIns, ownSignInsInput } from "@/lib/server/access/accounts/sign-ins";
import {
  createToken,
  extendToken,
  extensionInput,
  newTokenInput,
  revokeToken,
  tokenIdInput,
} from "@/lib/server/access/accounts/tokens";
import { noInput } from "@/lib/server/base/input";
import { beginLinking } from "@/lib/server/sso/linking";

export async function changeOwnPasswordAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.password", ownPasswordInput, async (principal, input) => {
    await changeOwnPassword(principal, input);
    return { message: "Your password is changed, and your other sign-ins have ended." };
  });
}

export async function offerSecondFactorAction(
  form: FormData,
): Promise<ActionResult<SecondFactorOffer>> {
  return act(form, "account.totp-offer", noInput, async (principal) => ({
    data: await offerSecondFactor(principal),
  }));
}

export async function turnOnSecondFactorAction(form: FormData): Promise<ActionResult<string[]>> {
  return act(form, "account.totp-on", secondFactorInput, async (principal, input) => {
    const data = await turnOnSecondFactor(principal, input);
    return { data, message: "Signing in now needs a code as well." };
  });
}

export async function renewRecoveryCodesAction(form: FormData): Promise<ActionResult<string[]>> {
  return act(form, "account.recovery-codes", noInput, async (principal) => ({
    data: await renewRecoveryCodes(principal),
  }));
}

export async function turnOffSecondFactorAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.totp-off", ownPasswordProofInput, async (principal, input) => {
    await turnOffSecondFactor(principal, input);
    return { message: "The second factor is off." };
  });
}

export async function createTokenAction(form: FormData): Promise<ActionResult<string>> {
  return act(form, "token.create", newTokenInput, async (principal, input) => ({
    data: await createToken(principal, input),
  }));
}

export async function extendTokenAction(form: FormData): Promise<ActionResult> {
  return act(form, "token.extend", extensionInput, async (principal, input) => {
    await extendToken(principal, input);
    return { message: "The token is extended." };
  });
}

export async function revokeTokenAction(form: FormData): Promise<ActionResult> {
  return act(form, "token.revoke", tokenIdInput, async (principal, input) => {
    await revokeToken(principal, input);
    return { message: "The token is revoked." };
  });
}

export async function linkAccountAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.link", noInput, async (principal) =>
    departTo(await beginLinking(principal, await siteOrigin())),
  );
}

export async function endOwnSignInsAction(form: FormData): Promise<ActionResult> {
  return act(form, "account.end-sign-ins", ownSignInsInput, async (principal, input) => {
    await endSignIns(principal, input);
    return { message: "Signed out there." };
  });
}
