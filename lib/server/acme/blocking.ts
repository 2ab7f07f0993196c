/** An admin's hold on an account. Clients see it as the status `revoked` (RFC 8555 §7.1.2). */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { idInput } from "../authorities/inputs";
import { authorityObject, findAuthority } from "../authorities/record";
import { db } from "../base/db";
import { accountName } from "./principal";

export const accountIdInput = z.object({ id: idInput, accountId: idInput });
type AccountId = z.output<typeof accountIdInput>;

const STEPS = {
  "acme.block": { from: "valid", to: "revoked", otherwise: "is blocked or deactivated already" },
  "acme.unblock": { from: "revoked", to: "valid", otherwise: "is not blocked" },
};

function changeStatus(
  principal: Principal,
  action: keyof typeof STEPS,
  { id: authorityId, accountId: id }: AccountId,
): Promise<void> {
  const { from, to, otherwise } = STEPS[action];
  return change(principal, action, ({ note, commit }) =>
    commit(async (tx) => {
      note({ object: authorityObject(await findAuthority(principal, authorityId, action)) });
      const account = await db().acmeAccount.findUnique({ where: { id, authorityId } });
      if (!account) throw new KeyloftError("not-found", "There is no such ACME account.");
      note({ details: { account: accountName(account) } });
      if (account.status !== from) throw new KeyloftError("conflict", `This account ${otherwise}.`);
      await tx.acmeAccount.update({ where: { id }, data: { status: to } });
    }),
  );
}

/** The certificates that it has stay valid. */
export function blockAccount(principal: Principal, input: AccountId): Promise<void> {
  return changeStatus(principal, "acme.block", input);
}

export function unblockAccount(principal: Principal, input: AccountId): Promise<void> {
  return changeStatus(principal, "acme.unblock", input);
}
