"use server";

import { actOnFields } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { acceptInput } from "@/lib/server/access/change";
import { issueCertificate } from "@/lib/server/issuing/issue";
import { issueInput } from "@/lib/server/issuing/order";
import { type Preview, previewCertificate } from "@/lib/server/issuing/preview";

/** Stops for a review when asked to, when there is a request to compare, or when lint found anything. */
export async function issueAction(form: FormData): Promise<ActionResult<Preview | undefined>> {
  return actOnFields<Preview | undefined>(form, async (principal, { step, csrFile, ...typed }) => {
    const action = step === "confirmed" ? "certificate.issue" : "certificate.preview";
    const input = await acceptInput(principal, action, issueInput, {
      ...typed,
      csr: csrFile ?? typed.csr,
    });
    if (step !== "confirmed") {
      const preview = await previewCertificate(principal, input);
      if (step === "review" || preview.fromRequest || preview.findings.length > 0)
        return { data: preview };
    }
    const { id } = await issueCertificate(principal, input);
    return { message: "Certificate issued.", redirect: `/issued/${id}` };
  });
}
