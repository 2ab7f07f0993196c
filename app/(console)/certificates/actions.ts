"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { type Pair, readPair } from "@/lib/server/inventory/compare";

export async function compareAction(form: FormData): Promise<ActionResult<Pair>> {
  return act(form, async (principal, input) => ({ data: await readPair(principal, input) }));
}
