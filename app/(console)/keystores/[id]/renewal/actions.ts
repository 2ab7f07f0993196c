"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { entryNameInput } from "@/lib/server/keystores/inputs";
import {
  keystoreOnlyInput,
  manageKeystore,
  managementInput,
  stopManaging,
} from "@/lib/server/renewal/managed";
import { renewSoon } from "@/lib/server/renewal/renew-soon";
import { ignoringBlanks } from "../../_parts/blank-fields";

export async function manageKeystoreAction(form: FormData): Promise<ActionResult> {
  return act(form, "keystore.manage", ignoringBlanks(managementInput), async (principal, input) => {
    await manageKeystore(principal, input);
    return { message: "The chosen entries renew themselves." };
  });
}

export async function stopManagingAction(form: FormData): Promise<ActionResult> {
  return act(form, "keystore.unmanage", keystoreOnlyInput, async (principal, input) => {
    await stopManaging(principal, input);
    return { message: "Unattended renewal is off, and the password is erased." };
  });
}

export async function renewSoonAction(form: FormData): Promise<ActionResult> {
  return act(form, "entry.renew-soon", entryNameInput, async (principal, input) => {
    await renewSoon(principal, input);
    return { message: "It renews within a few seconds. Reload the page to see how it went." };
  });
}
