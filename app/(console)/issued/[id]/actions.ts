"use server";

import { act, download } from "@/app/_lib/action";
import { entryHref } from "@/components/keystore/links";
import type { ActionResult, Success } from "@/components/ui/action-result";
import { byIdInput } from "@/lib/server/authorities/inputs";
import {
  bundleInput,
  downloadBundle,
  installInput,
  installIssued,
} from "@/lib/server/issuing/delivery";
import { discardHeldKey } from "@/lib/server/issuing/held-keys";
import { renewCertificate, renewInput } from "@/lib/server/issuing/renew";
import {
  releaseCertificate,
  releaseInput,
  type RevocationResult,
  revokeCertificate,
  revokeCertificates,
  revokeInput,
  revokeManyInput,
} from "@/lib/server/revocation/revoke";

export async function downloadBundleAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.download", bundleInput, async (principal, input) => {
    const { name, bytes, warnings } = await downloadBundle(principal, input);
    return { download: download(name, bytes), warnings };
  });
}

export async function installIssuedAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.install", installInput, async (principal, input) => {
    const { id, alias = "", summary, warnings } = await installIssued(principal, input);
    return { message: `${summary}.`, warnings, redirect: entryHref(id, alias) };
  });
}

export async function discardKeyAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.discard-key", byIdInput, async (principal, input) => {
    await discardHeldKey(principal, input);
    return { message: "The key is deleted from this server." };
  });
}

export async function renewAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.renew", renewInput, async (principal, input) => {
    const { id } = await renewCertificate(principal, input);
    return { message: "Certificate renewed.", redirect: `/issued/${id}` };
  });
}

function announced(done: string, { crlPublished, crlProblem }: RevocationResult): Success {
  if (crlPublished) return { message: `${done}, and a new CRL is published.` };
  return {
    warnings: [`${done}, but clients will not know until a new CRL is published. ${crlProblem}`],
  };
}

export async function revokeAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.revoke", revokeInput, async (principal, input) =>
    announced("It is revoked", await revokeCertificate(principal, input)),
  );
}

export async function revokeManyAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.revoke", revokeManyInput, async (principal, input) => {
    const { revoked, ...result } = await revokeCertificates(principal, input);
    return announced(
      `${revoked} ${revoked === 1 ? "certificate is" : "certificates are"} revoked`,
      result,
    );
  });
}

export async function releaseAction(form: FormData): Promise<ActionResult> {
  return act(form, "certificate.release", releaseInput, async (principal, input) =>
    announced("The hold is released", await releaseCertificate(principal, input)),
  );
}
