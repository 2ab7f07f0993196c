"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import {
  recheckServer,
  unwatchServer,
  watchedServerInput,
  watchInput,
  watchServer,
} from "@/lib/server/servers/watching";

export async function watchServerAction(form: FormData): Promise<ActionResult> {
  return act(form, "server.watch", watchInput, async (principal, input) => ({
    message: "Watching this server.",
    redirect: `/servers/${await watchServer(principal, input)}`,
  }));
}

export async function recheckServerAction(form: FormData): Promise<ActionResult> {
  return act(form, "server.recheck", watchedServerInput, async (principal, input) => {
    const failure = await recheckServer(principal, input);
    return failure ? { warnings: [failure] } : { message: "Checked." };
  });
}

export async function unwatchServerAction(form: FormData): Promise<ActionResult> {
  return act(form, "server.unwatch", watchedServerInput, async (principal, input) => {
    await unwatchServer(principal, input);
    return { message: "No longer watching.", redirect: "/servers" };
  });
}
