import type { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { findKeystore, keystoreObject } from "../keystores/access";
import { describeEntry } from "../keystores/catalog";
import { entryNameInput } from "../keystores/inputs";

/** Makes a managed entry due now, which takes no password. The schedule then renews it. */
export function renewSoon(
  principal: Principal,
  { id: keystoreId, alias: typed }: z.output<typeof entryNameInput>,
): Promise<void> {
  return change(principal, "entry.renew-soon", async ({ note, commit }) => {
    note({ object: keystoreObject(await findKeystore(principal, keystoreId, "entry.renew-soon")) });
    const { alias } = await describeEntry(principal, keystoreId, typed);
    note({ details: { alias } });
    return commit(async (tx) => {
      const { count } = await tx.managedEntry.updateMany({
        where: { keystoreId, alias },
        data: { dueAt: new Date(), nextTryAt: new Date() },
      });
      if (count === 0) throw new KeyloftError("not-found", "This entry does not renew itself.");
    });
  });
}
