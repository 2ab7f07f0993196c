"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import {
  bringTaskBack,
  setAsideInput,
  setTaskAside,
  taskInput,
} from "@/lib/server/inventory/tasks/set-aside";
import { chainRepairInput, repairChain } from "@/lib/server/keystores/chain-repair";
import { ignoringBlanks } from "../keystores/_parts/blank-fields";
import { editOutcome } from "../keystores/_parts/edit-outcome";

export async function setAsideAction(form: FormData): Promise<ActionResult> {
  return act(form, "task.set-aside", setAsideInput, async (principal, input) => {
    await setTaskAside(principal, input);
    return { message: "Set aside. It comes back if it changes." };
  });
}

export async function bringBackAction(form: FormData): Promise<ActionResult> {
  return act(form, "task.bring-back", taskInput, async (principal, input) => {
    await bringTaskBack(principal, input);
    return { message: "It is on the list again." };
  });
}

export async function repairChainAction(form: FormData): Promise<ActionResult> {
  return act(form, "key.repair-chain", ignoringBlanks(chainRepairInput), async (principal, input) =>
    editOutcome(await repairChain(principal, input)),
  );
}
