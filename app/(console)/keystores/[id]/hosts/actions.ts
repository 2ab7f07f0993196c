"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { forgetHost, hostInput } from "@/lib/server/renewal/hosts/hosts";
import { tieInput, tieServer, untieServer } from "@/lib/server/renewal/hosts/served";

export async function forgetHostAction(form: FormData): Promise<ActionResult> {
  return act(form, "host.forget", hostInput, async (principal, input) => {
    await forgetHost(principal, input);
    return { message: "Forgotten. It is listed again if it asks again." };
  });
}

export async function tieServerAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.tie", tieInput, async (principal, input) => {
    await tieServer(principal, input);
    return { message: "Tied." };
  });
}

export async function untieServerAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.untie", tieInput, async (principal, input) => {
    await untieServer(principal, input);
    return { message: "Untied." };
  });
}
