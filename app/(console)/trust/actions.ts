"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { withQuery } from "@/components/ui/query";
import { filesInput } from "@/lib/server/keystores/inputs";
import { createEmptyKeystore, newKeystoreInput } from "@/lib/server/keystores/keystores";
import {
  compareFingerprint,
  type FingerprintComparison,
  fingerprintInput,
  trustInput,
  trustReviewed,
} from "@/lib/server/trust/confirm";
import {
  fetchServer,
  fetchServerInput,
  reviewFiles,
  reviewInput,
  startReview,
} from "@/lib/server/trust/reviews";

function reviewPage(id: unknown, keystore: unknown): { redirect: string } {
  const query = typeof keystore === "string" && keystore ? withQuery({ keystore }) : "";
  return { redirect: `/trust/${encodeURIComponent(String(id))}${query}` };
}

export async function fetchServerAction(form: FormData): Promise<ActionResult> {
  return act(form, "server.fetch", fetchServerInput, async (principal, input) =>
    reviewPage((await fetchServer(principal, input)).id, form.get("keystore")),
  );
}

export async function startReviewAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.review", reviewInput, async (principal, input) =>
    reviewPage((await startReview(principal, input)).id, form.get("keystore")),
  );
}

export async function reviewFilesAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.review", filesInput, async (principal, input) =>
    reviewPage((await reviewFiles(principal, input)).id, undefined),
  );
}

export async function createTruststoreAction(form: FormData): Promise<ActionResult> {
  return act(form, "keystore.create", newKeystoreInput, async (principal, input) =>
    reviewPage(form.get("review"), (await createEmptyKeystore(principal, input)).id),
  );
}

export async function compareFingerprintAction(
  form: FormData,
): Promise<ActionResult<FingerprintComparison>> {
  return act(form, "review.read", fingerprintInput, async (principal, input) => ({
    data: await compareFingerprint(principal, input),
  }));
}

export async function trustAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.trust", trustInput, async (principal, input) => {
    const { id, summary, warnings } = await trustReviewed(principal, input);
    return {
      message: `${summary}.`,
      warnings,
      redirect: form.get("stay") ? undefined : `/keystores/${id}`,
    };
  });
}
