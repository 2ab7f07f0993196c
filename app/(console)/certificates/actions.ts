"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { type Pair, readPair } from "@/lib/server/certificates/compare";

export async function compareAction(form: FormData): Promise<ActionResult<Pair>> {
  return act(form, async (actor, input) => ({ data: await readPair(actor, input) }));
}
