"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { noInput } from "@/lib/server/base/input";
import { loadSamples, removeSamples } from "@/lib/server/operations/samples/samples";

export async function loadSamplesAction(form: FormData): Promise<ActionResult> {
  return act(form, "sample.load", noInput, async (principal) => {
    await loadSamples(principal);
    return { message: "The sample data is ready." };
  });
}

export async function removeSamplesAction(form: FormData): Promise<ActionResult> {
  return act(form, "sample.remove", noInput, async (principal) => {
    const kept = await removeSamples(principal);
    const warnings =
      kept.length > 0 ? [`Kept, because someone changed or used them: ${kept.join(", ")}.`] : [];
    return { message: "The sample data is removed.", warnings };
  });
}
