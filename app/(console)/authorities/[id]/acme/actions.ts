"use server";

import { act } from "@/app/_lib/action";
import type { CreatedKey } from "@/components/acme/binding-key-dialog";
import type { ActionResult } from "@/components/ui/action-result";
import {
  bindingKeyIdInput,
  bindingKeyInput,
  createBindingKey,
  deleteBindingKey,
} from "@/lib/server/acme/binding-keys";
import { accountIdInput, blockAccount, unblockAccount } from "@/lib/server/acme/blocking";
import { acmeSettingsInput, configureAcme } from "@/lib/server/acme/settings";

export async function configureAcmeAction(form: FormData): Promise<ActionResult> {
  return act(form, "acme.configure", acmeSettingsInput, async (principal, input) => {
    const { enabled } = await configureAcme(principal, input);
    return { message: enabled ? "ACME is on, with these settings." : "ACME is off." };
  });
}

export async function createBindingKeyAction(form: FormData): Promise<ActionResult<CreatedKey>> {
  return act(form, "acme.create-key", bindingKeyInput, async (principal, input) => ({
    data: await createBindingKey(principal, input),
  }));
}

export async function deleteBindingKeyAction(form: FormData): Promise<ActionResult> {
  return act(form, "acme.delete-key", bindingKeyIdInput, async (principal, input) => {
    await deleteBindingKey(principal, input);
    return { message: "Binding key deleted." };
  });
}

export async function blockAcmeAccountAction(form: FormData): Promise<ActionResult> {
  return act(form, "acme.block", accountIdInput, async (principal, input) => {
    await blockAccount(principal, input);
    return { message: "Account blocked." };
  });
}

export async function unblockAcmeAccountAction(form: FormData): Promise<ActionResult> {
  return act(form, "acme.unblock", accountIdInput, async (principal, input) => {
    await unblockAccount(principal, input);
    return { message: "Account unblocked." };
  });
}
