"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { type Verification, verifyChain, verifyInput } from "@/lib/server/trust/verify";

export async function verifyAction(form: FormData): Promise<ActionResult<Verification>> {
  return act(form, "certificate.verify", verifyInput, async (principal, input) => ({
    data: await verifyChain(principal, input),
  }));
}
