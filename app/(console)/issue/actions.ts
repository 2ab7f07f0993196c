"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { issueCertificate } from "@/lib/server/issuing/issue";
import { type Preview, previewCertificate } from "@/lib/server/issuing/preview";

/** Stops for a review when asked to, when there is a request to compare, or when lint found anything. */
export async function issueAction(form: FormData): Promise<ActionResult<Preview | undefined>> {
  return act<Preview | undefined>(form, async (principal, { step, csrFile, ...typed }) => {
    const input = { ...typed, csr: csrFile ?? typed.csr };
    if (step !== "confirmed") {
      const preview = await previewCertificate(principal, input);
      if (step === "review" || preview.fromRequest || preview.findings.length > 0)
        return { data: preview };
    }
    const { id } = await issueCertificate(principal, input);
    return { message: "Certificate issued.", redirect: `/issued/${id}` };
  });
}
