"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { type Verdict, verifyChain } from "@/lib/server/audit/verify";

export async function verifyHistoryAction(form: FormData): Promise<ActionResult<Verdict>> {
  return act(form, async (actor, input) => ({ data: await verifyChain(actor, input) }));
}
