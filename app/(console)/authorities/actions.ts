"use server";

import { act, download } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { fileStem } from "@/lib/pki/issuing/snippets";
import { authorityUnlockInput, byIdInput } from "@/lib/server/authorities/inputs";
import {
  adoptAuthority,
  adoptionInput,
  certificationInput,
  certifyAuthority,
} from "@/lib/server/hierarchy/adopt";
import { adoptFromToken, tokenAdoptionInput } from "@/lib/server/hierarchy/adopt-from-token";
import { createAuthority, newAuthorityInput } from "@/lib/server/hierarchy/create";
import {
  authorityDeletionInput,
  authoritySettingsInput,
  configureAuthority,
  deleteAuthority,
  takeOffline,
  takeOnline,
} from "@/lib/server/hierarchy/manage";
import {
  authorityRenewalInput,
  renewAuthority,
  requestAuthorityRenewal,
} from "@/lib/server/renewal/renew-authority";
import { publishCrl } from "@/lib/server/revocation/crl";
import { earlierCrlInput, importEarlierCrl } from "@/lib/server/revocation/earlier-crl";

export async function createAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.create", newAuthorityInput, async (principal, input) => {
    const { id, warnings } = await createAuthority(principal, input);
    return { message: "Authority created.", warnings, redirect: `/authorities/${id}` };
  });
}

export async function adoptAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.adopt", adoptionInput, async (principal, input) => {
    const { id, warnings } = await adoptAuthority(principal, input);
    return { message: "The entry is now an authority.", warnings, redirect: `/authorities/${id}` };
  });
}

export async function adoptFromTokenAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.adopt", tokenAdoptionInput, async (principal, input) => {
    const { id, warnings } = await adoptFromToken(principal, input);
    return { message: "The key is now an authority.", warnings, redirect: `/authorities/${id}` };
  });
}

export async function certifyAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.certify", certificationInput, async (principal, input) => {
    const { warnings } = await certifyAuthority(principal, input);
    return { message: "Certificate imported.", warnings };
  });
}

export async function renewAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.renew", authorityRenewalInput, async (principal, input) => {
    const { warnings } = await renewAuthority(principal, input);
    return { message: "The authority is renewed.", warnings, redirect: `/authorities/${input.id}` };
  });
}

export async function requestAuthorityRenewalAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.request-renewal", authorityUnlockInput, async (principal, input) => {
    const { name, pem } = await requestAuthorityRenewal(principal, input);
    return { download: download(`${fileStem(name)}.csr`, pem) };
  });
}

export async function publishCrlAction(form: FormData): Promise<ActionResult> {
  return act(form, "crl.publish", authorityUnlockInput, async (principal, input) => {
    const { number } = await publishCrl(principal, input);
    return { message: `CRL number ${number} is published.` };
  });
}

export async function importCrlAction(form: FormData): Promise<ActionResult> {
  return act(form, "crl.import", earlierCrlInput, async (principal, input) => {
    const { entries, warnings } = await importEarlierCrl(principal, input);
    return {
      message: `Revocations taken over for the next CRL: ${entries.toLocaleString("en-US")}.`,
      warnings,
    };
  });
}

export async function takeOnlineAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.online", authorityUnlockInput, async (principal, input) => {
    await takeOnline(principal, input);
    return { message: "The authority is online." };
  });
}

export async function takeOfflineAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.offline", byIdInput, async (principal, input) => {
    await takeOffline(principal, input);
    return { message: "The authority is offline." };
  });
}

export async function configureAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.configure", authoritySettingsInput, async (principal, input) => {
    await configureAuthority(principal, input);
    return { message: "Settings saved." };
  });
}

export async function deleteAuthorityAction(form: FormData): Promise<ActionResult> {
  return act(form, "authority.delete", authorityDeletionInput, async (principal, input) => {
    await deleteAuthority(principal, input);
    return { message: "Authority deleted. Its keystore remains.", redirect: "/authorities" };
  });
}
