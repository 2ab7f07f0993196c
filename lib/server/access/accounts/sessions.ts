import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { User } from "../../base/database/generated/sqlite/client";
import { db, type Transaction } from "../../base/db";
import { generateToken, hashToken } from "../../base/sealing/token";
import { change } from "../change";
import { inRole, type Principal, type Role, stranger } from "../principal";
import {
  accountAfterPasswordCheck,
  emailInput,
  passwordMatches,
  requireEnabled,
  userObject,
} from "./credentials";
import { limitGuesses } from "./guess-limit";
import { markBrowser, signInLimits } from "./known-browsers";
import { redeemSecondFactorCode } from "./second-factor";
import { requirePasswordAccepted } from "./standing";

export const SESSION_MS = 12 * 60 * 60_000;

export interface NewSession {
  readonly token: string;
  readonly expiresAt: Date;
  /** The browser's next `knownAccounts`. */
  readonly knownAccounts: string;
}

/** A principal with the name and role of `user`, and the address of `caller`. */
export function actingAs(user: User, caller: Principal): Principal {
  return { ...caller, ...inRole(user.role as Role, user.id), name: user.email };
}

interface SessionStart {
  readonly caller?: Principal;
  /** A sign-in through the provider is only as fresh as the provider says. */
  readonly providerAuthenticatedAt?: Date;
}

export async function startSession(
  tx: Transaction,
  user: User,
  { caller = stranger(undefined), providerAuthenticatedAt }: SessionStart = {},
): Promise<NewSession> {
  const { token, tokenHash } = generateToken();
  const expiresAt = new Date(Date.now() + SESSION_MS);
  await tx.session.create({
    data: {
      tokenHash,
      userId: user.id,
      viaProvider: providerAuthenticatedAt && true,
      authenticatedAt: providerAuthenticatedAt ?? new Date(),
      address: caller.address,
      browser: caller.browser?.name,
      expiresAt,
    },
  });
  return { token, expiresAt, knownAccounts: markBrowser(caller, user) };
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
  const signIn = { id, secret, authenticatedAt, viaProvider: session.viaProvider === true };
  return { ...actingAs(session.user, caller), signIn };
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
    const recoveryCode = await limitGuesses(signInLimits(caller, email, user), async () => {
      if (!(await passwordMatches(user, password)) || !user) {
        throw new KeyloftError("wrong-password", "The email or password is wrong.", {
          field: "password",
        });
      }
      requireEnabled(user);
      await requirePasswordAccepted(user);
      return redeemSecondFactorCode(user, code);
    });
    note({ principal: actingAs(user as User, caller), details: { recoveryCode } });
    return commit((tx) => startSession(tx, user as User, { caller }));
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
  return change(principal, "account.confirm", async ({ note, commit }) => {
    const user = await accountAfterPasswordCheck(principal, password);
    const recoveryCode = await limitGuesses({ [`confirm ${user.id}`]: 10 }, () =>
      redeemSecondFactorCode(user, code),
    );
    note({ details: { recoveryCode } });
    return commit(async (tx) => {
      await tx.session.update({
        where: { id: principal.signIn?.id },
        data: { authenticatedAt: new Date() },
      });
    });
  });
}
