"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { sendTestAlert } from "@/lib/server/alerts/outbox";
import {
  removeChannel,
  saveEmail,
  saveThresholds,
  saveWebhook,
} from "@/lib/server/alerts/settings";

export async function saveThresholdsAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await saveThresholds(actor, input);
    return { message: "Thresholds saved." };
  });
}

export async function saveWebhookAction(form: FormData): Promise<ActionResult<string | undefined>> {
  return act(form, async (actor, input) => ({
    message: "Webhook saved.",
    data: await saveWebhook(actor, input),
  }));
}

export async function saveEmailAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await saveEmail(actor, input);
    return { message: "Email settings saved." };
  });
}

export async function removeChannelAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await removeChannel(actor, input);
    return { message: "Channel removed." };
  });
}

export async function sendTestAction(form: FormData): Promise<ActionResult> {
  return act(form, async (actor, input) => {
    await sendTestAlert(actor, input);
    return { message: "The test was delivered." };
  });
}
