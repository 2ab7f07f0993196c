"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { withQuery } from "@/components/ui/query";
import { createEmptyKeystore } from "@/lib/server/keystores/keystores";
import { compareFingerprint, type Comparison, trustReviewed } from "@/lib/server/trust/confirm";
import { fetchServer, startReview } from "@/lib/server/trust/reviews";

function reviewPage(id: unknown, keystore: unknown): { redirect: string } {
  const query = typeof keystore === "string" && keystore ? withQuery({ keystore }) : "";
  return { redirect: `/trust/${encodeURIComponent(String(id))}${query}` };
}

export async function fetchServerAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    reviewPage((await fetchServer(principal, input)).id, input.keystore),
  );
}

export async function startReviewAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    reviewPage((await startReview(principal, input)).id, input.keystore),
  );
}

export async function createTruststoreAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) =>
    reviewPage(input.review, (await createEmptyKeystore(principal, input)).id),
  );
}

export async function compareFingerprintAction(form: FormData): Promise<ActionResult<Comparison>> {
  return act(form, async (principal, input) => ({
    data: await compareFingerprint(principal, input),
  }));
}

export async function trustAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const { id, summary, warnings } = await trustReviewed(principal, input);
    return {
      message: `${summary}.`,
      warnings,
      redirect: input.stay ? undefined : `/keystores/${id}`,
    };
  });
}
