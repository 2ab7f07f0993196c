"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { historyCheckInput, type Verdict, verifyHistory } from "@/lib/server/access/audit/verify";

export async function verifyHistoryAction(form: FormData): Promise<ActionResult<Verdict>> {
  return act(form, "audit.verify", historyCheckInput, async (principal, input) => ({
    data: await verifyHistory(principal, input),
  }));
}
