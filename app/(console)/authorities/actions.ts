"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { adoptAuthority, certifyAuthority } from "@/lib/server/authorities/adopt";
import { createAuthority } from "@/lib/server/authorities/create";
import { publishCrl } from "@/lib/server/authorities/crl";
import { importEarlierCrl } from "@/lib/server/authorities/earlier-crl";
import {
  configureAuthority,
  deleteAuthority,
  takeOffline,
  takeOnline,
} from "@/lib/server/authorities/manage";

export async function createAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const { id, warnings } = await createAuthority(actor, input);
    return { message: "Authority created.", warnings, redirect: `/authorities/${id}` };
  });
}

export async function adoptAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const { id, warnings } = await adoptAuthority(actor, input);
    return { message: "The entry is now an authority.", warnings, redirect: `/authorities/${id}` };
  });
}

export async function certifyAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const { warnings } = await certifyAuthority(actor, input);
    return { message: "Certificate imported.", warnings };
  });
}

export async function publishCrlAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const { number } = await publishCrl(actor, input);
    return { message: `CRL number ${number} is published.` };
  });
}

export async function importCrlAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    const count = await importEarlierCrl(actor, input);
    return {
      message: `Revocations taken over for the next CRL: ${count.toLocaleString("en-US")}.`,
    };
  });
}

export async function takeOnlineAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await takeOnline(actor, input);
    return { message: "The authority is online." };
  });
}

export async function takeOfflineAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await takeOffline(actor, input);
    return { message: "The authority is offline." };
  });
}

export async function configureAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await configureAuthority(actor, input);
    return { message: "Settings saved." };
  });
}

export async function deleteAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await deleteAuthority(actor, input);
    return { message: "Authority deleted. Its keystore remains.", redirect: "/authorities" };
  });
}
