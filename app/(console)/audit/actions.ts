"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { type Verdict, verifyChain } from "@/lib/server/access/audit/verify";

export async function verifyHistoryAction(form: FormData): Promise<ActionResult<Verdict>> {
  return act(form, async (principal, input) => ({ data: await verifyChain(principal, input) }));
}
