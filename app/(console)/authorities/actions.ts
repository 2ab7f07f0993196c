"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { adoptAuthority, certifyAuthority } from "@/lib/server/hierarchy/adopt";
import { createAuthority } from "@/lib/server/hierarchy/create";
import { publishCrl } from "@/lib/server/revocation/crl";
import { importEarlierCrl } from "@/lib/server/revocation/earlier-crl";
import {
  configureAuthority,
  deleteAuthority,
  takeOffline,
  takeOnline,
} from "@/lib/server/hierarchy/manage";

export async function createAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const { id, warnings } = await createAuthority(principal, input);
    return { message: "Authority created.", warnings, redirect: `/authorities/${id}` };
  });
}

export async function adoptAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const { id, warnings } = await adoptAuthority(principal, input);
    return { message: "The entry is now an authority.", warnings, redirect: `/authorities/${id}` };
  });
}

export async function certifyAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const { warnings } = await certifyAuthority(principal, input);
    return { message: "Certificate imported.", warnings };
  });
}

export async function publishCrlAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const { number } = await publishCrl(principal, input);
    return { message: `CRL number ${number} is published.` };
  });
}

export async function importCrlAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    const count = await importEarlierCrl(principal, input);
    return {
      message: `Revocations taken over for the next CRL: ${count.toLocaleString("en-US")}.`,
    };
  });
}

export async function takeOnlineAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await takeOnline(principal, input);
    return { message: "The authority is online." };
  });
}

export async function takeOfflineAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await takeOffline(principal, input);
    return { message: "The authority is offline." };
  });
}

export async function configureAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await configureAuthority(principal, input);
    return { message: "Settings saved." };
  });
}

export async function deleteAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (principal, input) => {
    await deleteAuthority(principal, input);
    return { message: "Authority deleted. Its keystore remains.", redirect: "/authorities" };
  });
}
