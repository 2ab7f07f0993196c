"use server";

import { act } from "@/app/_lib/action";
import type { ActionResult } from "@/components/ui/action-result";
import {
  inspectContent,
  inspectionInput,
  type InspectionView,
} from "@/lib/server/keystores/inspection";
import { ignoringBlanks } from "../keystores/_parts/blank-fields";

export async function inspectAction(form: FormData): Promise<ActionResult<InspectionView>> {
  return act(form, "file.inspect", ignoringBlanks(inspectionInput), async (principal, input) => ({
    data: await inspectContent(principal, input),
  }));
}
