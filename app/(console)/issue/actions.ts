"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { issueCertificate } from "@/lib/server/authorities/issue";
import { type Preview, previewCertificate } from "@/lib/server/authorities/preview";

/** Stops for a review when asked to, when there is a request to compare, or when lint found anything. */
export async function issueAction(form: FormData): Promise<ActionResult<Preview | undefined>> {
  return act<Preview | undefined>(form, async (actor, { step, csrFile, ...typed }) => {
    const input = { ...typed, csr: csrFile ?? typed.csr };
    if (step !== "confirmed") {
      const preview = await previewCertificate(actor, input);
      if (step === "review" || preview.fromRequest || preview.findings.length > 0)
        return { data: preview };
    }
    const { id } = await issueCertificate(actor, input);
    return { message: "Certificate issued.", redirect: `/issued/${id}` };
  });
}
