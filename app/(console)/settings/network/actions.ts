"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { networkInput, saveNetworkSettings } from "@/lib/server/servers/network";

export async function saveNetworkAction(form: FormData): Promise<ActionResult> {
  return act(form, "network.configure", networkInput, async (principal, input) => {
    await saveNetworkSettings(principal, input);
    return { message: "Network settings saved." };
  });
}
