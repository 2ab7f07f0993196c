/** Seeing where someone is signed in, and ending it. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { db } from "../../base/db";
import { authorize } from "../authorize";
import { change } from "../change";
import type { Principal } from "../principal";
import { ownAccount, userObject } from "./credentials";
import { requireUserById } from "./people";
import { SESSION_MS } from "./sessions";

export interface SignInView {
  readonly id: string;
  /** Such as "Firefox on Linux". */
  readonly browser: string | null;
  readonly address: string | null;
  readonly viaProvider: boolean;
  readonly startedAt: Date;
  /** Whether it is the one that is asking. */
  readonly current: boolean;
}

/** Newest first. Without `userId`, the caller's own. */
export async function listSignIns(principal: Principal, userId?: string): Promise<SignInView[]> {
  authorize(principal, userId === undefined ? "account.read" : "user.read");
  const sessions = await db().session.findMany({
    where: { userId: userId ?? (await ownAccount(principal)).id, expiresAt: { gt: new Date() } },
    orderBy: { expiresAt: "desc" },
    take: 100,
  });
  return sessions.map(({ id, browser, address, viaProvider, expiresAt }) => ({
    id,
    browser,
    address,
    viaProvider: viaProvider === true,
    startedAt: new Date(expiresAt.getTime() - SESSION_MS),
    current: id === principal.signIn?.id,
  }));
}

/** Without `id`, every sign-in but the one that is asking. */
export const ownSignInsInput = z.object({ id: z.uuid().optional() });
export const signInsInput = ownSignInsInput.extend({ userId: z.uuid() });

/** Without `userId`, the caller's own. What they had unlocked is locked. */
export function endSignIns(
  principal: Principal,
  { id, userId }: Partial<z.output<typeof signInsInput>>,
): Promise<void> {
  const action = userId === undefined ? "account.end-sign-ins" : "user.end-sign-ins";
  return change(principal, action, ({ note, commit }) =>
    commit(async (tx) => {
      const user = await (userId === undefined ? ownAccount(principal) : requireUserById(userId));
      note({ object: userObject(user) });
      const { count } = await tx.session.deleteMany({
        where: { userId: user.id, id: id ?? { not: principal.signIn?.id ?? "" } },
      });
      if (id && count === 0) throw new KeyloftError("conflict", "That sign-in has ended already.");
      note({ details: { signIns: count } });
    }),
  );
}
