"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { inspectContent, type InspectionView } from "@/lib/server/keystores/inspection";
import { filledIn } from "../keystores/_parts/filled-in";

export async function inspectAction(form: FormData): Promise<ActionResult<InspectionView>> {
  return act(form, async (principal, input) => ({
    data: await inspectContent(principal, filledIn(input)),
  }));
}
