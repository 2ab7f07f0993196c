"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { type Pair, pairInput, readComparedPair } from "@/lib/server/inventory/compare";

export async function compareAction(form: FormData): Promise<ActionResult<Pair>> {
  return act(form, "certificate.read", pairInput, async (principal, input) => ({
    data: await readComparedPair(principal, input),
  }));
}
