"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import { sendTestAlert } from "@/lib/server/alerts/outbox";
import {
  channelInput,
  mailSettingsInput,
  removeChannel,
  saveEmail,
  saveThresholds,
  saveWebhook,
  thresholdsInput,
  webhookInput,
} from "@/lib/server/alerts/settings";

export async function saveThresholdsAction(form: FormData): Promise<ActionResult> {
  return act(form, "alerts.configure", thresholdsInput, async (principal, input) => {
    await saveThresholds(principal, input);
    return { message: "Thresholds saved." };
  });
}

export async function saveWebhookAction(form: FormData): Promise<ActionResult<string | undefined>> {
  return act(form, "alerts.configure", webhookInput, async (principal, input) => ({
    message: "Webhook saved.",
    data: await saveWebhook(principal, input),
  }));
}

export async function saveEmailAction(form: FormData): Promise<ActionResult> {
  return act(form, "alerts.configure", mailSettingsInput, async (principal, input) => {
    await saveEmail(principal, input);
    return { message: "Email settings saved." };
  });
}

export async function removeChannelAction(form: FormData): Promise<ActionResult> {
  return act(form, "alerts.configure", channelInput, async (principal, input) => {
    await removeChannel(principal, input);
    return { message: "Channel removed." };
  });
}

export async function sendTestAction(form: FormData): Promise<ActionResult> {
  return act(form, "alerts.test", channelInput, async (principal, input) => {
    await sendTestAlert(principal, input);
    return { message: "The test was delivered." };
  });
}
