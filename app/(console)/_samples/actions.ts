"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { loadSamples, removeSamples } from "@/lib/server/samples/samples";

export async function loadSamplesAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor) => {
    await loadSamples(actor);
    return { message: "The sample data is ready." };
  });
}

export async function removeSamplesAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor) => {
    const kept = await removeSamples(actor);
    const warnings =
      kept.length > 0 ? [`Kept, because someone changed or used them: ${kept.join(", ")}.`] : [];
    return { message: "The sample data is removed.", warnings };
  });
}
