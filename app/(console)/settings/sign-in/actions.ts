"use server";

import { act } from "@/app/_lib/action";
import { departTo } from "@/app/_lib/provider";
import { siteOrigin } from "@/app/_lib/session";
import type { ActionResult } from "@/components/ui/action-result";
import { noInput } from "@/lib/server/base/input";
import {
  saveSignInRules,
  signInRulesInput,
  switchOffSso,
  switchOnInput,
  switchOnSso,
} from "@/lib/server/sso/settings";
import { beginTrial, connectionInput } from "@/lib/server/sso/trial";

export async function testSsoAction(form: FormData): Promise<ActionResult> {
  return act(form, "sso.propose", connectionInput, async (principal, input) =>
    departTo(await beginTrial(principal, await siteOrigin(), input)),
  );
}

export async function switchOnSsoAction(form: FormData): Promise<ActionResult> {
  return act(form, "sso.switch-on", switchOnInput, async (principal, input) => {
    await switchOnSso(principal, input);
    return { message: "Single sign-on now uses these settings." };
  });
}

export async function switchOffSsoAction(form: FormData): Promise<ActionResult> {
  return act(form, "sso.switch-off", noInput, async (principal) => {
    await switchOffSso(principal);
    return { message: "Single sign-on is off." };
  });
}

export async function saveSignInRulesAction(form: FormData): Promise<ActionResult> {
  return act(form, "sso.policy", signInRulesInput, async (principal, input) => {
    await saveSignInRules(principal, input);
    return { message: "The rules are in effect." };
  });
}
