import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { User } from "../../base/database/generated/sqlite/client";
import { db, type Transaction } from "../../base/db";
import { generateToken, hashToken } from "../../base/sealing/token";
import { change } from "../change";
import { inRole, type Principal, type Role } from "../principal";
import { networkOf } from "../stranger-failures";
import { accountAfterPasswordCheck, emailInput, passwordMatches, userObject } from "./credentials";
import { limitGuesses } from "./guess-limit";
import { redeemSecondFactorCode } from "./second-factor";

const SESSION_MS = 12 * 60 * 60_000;

export interface NewSession {
  readonly token: string;
  readonly expiresAt: Date;
}

/** A principal with the name and role of `user`, and the address of `caller`. */
export function actingAs(user: User, caller: Principal): Principal {
  return { ...caller, ...inRole(user.role as Role, user.id), name: user.email };
}

export async function startSession(tx: Transaction, user: User): Promise<NewSession> {
  const { token, tokenHash } = generateToken();
  const expiresAt = new Date(Date.now() + SESSION_MS);
  await tx.session.create({
    data: { tokenHash, userId: user.id, authenticatedAt: new Date(), expiresAt },
  });
  return { token, expiresAt };
}

/** The person whom this cookie signs in, or `caller` if it is absent, unknown or expired. */
export async function principalOfSession(
  secret: string | undefined,
  caller: Principal,
): Promise<Principal> {
  if (!secret) return caller;
  const session = await db().session.findUnique({
    where: { tokenHash: hashToken(secret) },
    include: { user: true },
  });
  if (!session || session.expiresAt < new Date() || session.user.disabled) return caller;
  const { id, authenticatedAt } = session;
  return { ...actingAs(session.user, caller), signIn: { id, secret, authenticatedAt } };
}

export const signInInput = z.object({
  email: emailInput,
  password: z.string(),
  code: z.string().optional(),
});

export function signIn(
  caller: Principal,
  { email, password, code }: z.output<typeof signInInput>,
): Promise<NewSession> {
  return change(caller, "account.sign-in", async ({ note, commit }) => {
    const user = await db().user.findUnique({ where: { email } });
    if (user) note({ object: userObject(user) });
    // Counted by account too, so that no change of address buys more guesses.
    await limitGuesses(
      { [`sign-in ${email}`]: 10, [`address ${networkOf(caller.address)}`]: 50 },
      async () => {
        if (!(await passwordMatches(user, password)) || !user) {
          throw new KeyloftError("wrong-password", "The email or password is wrong.", {
            field: "password",
          });
        }
        if (user.disabled)
          throw new KeyloftError("forbidden", "This account is disabled. Ask an admin.");
        await redeemSecondFactorCode(user, code);
      },
    );
    note({ principal: actingAs(user as User, caller) });
    return commit((tx) => startSession(tx, user as User));
  });
}

/** Also locks every keystore that this sign-in unlocked. */
export function signOut(principal: Principal): Promise<void> {
  return change(principal, "account.sign-out", ({ commit }) =>
    commit(
      async (tx) =>
        void (await tx.session.deleteMany({ where: { id: principal.signIn?.id ?? "" } })),
    ),
  );
}

export const confirmationInput = z.object({ password: z.string(), code: z.string().optional() });

/** Signs in again without ending the session, for what `requireFreshSignIn` guards. */
export function confirmPassword(
  principal: Principal,
  { password, code }: z.output<typeof confirmationInput>,
): Promise<void> {
  return change(principal, "account.confirm", async ({ commit }) => {
    const user = await accountAfterPasswordCheck(principal, password);
    await limitGuesses({ [`confirm ${user.id}`]: 10 }, () => redeemSecondFactorCode(user, code));
    return commit(async (tx) => {
      await tx.session.update({
        where: { id: principal.signIn?.id },
        data: { authenticatedAt: new Date() },
      });
    });
  });
}
