"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import {
  dnsTestInput,
  removeDirectory,
  saveDirectory,
  testDns,
} from "@/lib/server/acme/outside/directories";
import { directoryInput } from "@/lib/server/acme/outside/directory-input";
import { byIdInput } from "@/lib/server/authorities/inputs";

/** Its data is the webhook's signing secret, when that is new. */
export async function saveDirectoryAction(
  form: FormData,
): Promise<ActionResult<string | undefined>> {
  return act(form, "directory.save", directoryInput, async (principal, input) => ({
    message: "The directory is saved, and is a choice under Renew.",
    data: (await saveDirectory(principal, input)).webhookSecret,
  }));
}

export async function testDnsAction(form: FormData): Promise<ActionResult> {
  return act(form, "directory.test", dnsTestInput, async (principal, input) => {
    await testDns(principal, input);
    return { message: "A test record was added, and removed again." };
  });
}

export async function removeDirectoryAction(form: FormData): Promise<ActionResult> {
  return act(form, "directory.remove", byIdInput, async (principal, input) => {
    await removeDirectory(principal, input);
    return { message: "Directory removed." };
  });
}
