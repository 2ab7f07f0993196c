import { hashPassword } from "@better-auth/utils/password";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Invitation } from "../../base/database/generated/sqlite/client";
import { db, transaction, type Transaction } from "../../base/db";
import { generateToken, hashToken } from "../../base/sealing/token";
import { requireFreshSignIn } from "../authorize";
import { change } from "../change";
import type { Principal, Role } from "../principal";
import {
  accountPasswordInput,
  byEmailInput,
  emailInput,
  roleInput,
  userObject,
} from "./credentials";
import { insertUser, refuseTakenEmail } from "./people";
import { actingAs, type NewSession, startSession } from "./sessions";
import { signInPolicy } from "./sso-settings";

export const INVITATION_MS = 7 * 24 * 60 * 60_000;

export async function insertInvitation(
  tx: Transaction,
  email: string | null,
  role: Role,
  linksUserId?: string,
): Promise<string> {
  const { token, tokenHash } = generateToken();
  await tx.invitation.create({
    data: { tokenHash, email, role, linksUserId, expiresAt: new Date(Date.now() + INVITATION_MS) },
  });
  return token;
}

/** Viewers and operators who came through the provider do not count: they may be there before any admin. */
export async function needsSetup(): Promise<boolean> {
  const where = { OR: [{ role: "admin" }, { roleSource: null }] };
  return (await db().user.findFirst({ where, select: { id: true } })) === null;
}

/** A token for creating the first admin, or undefined once there is an account. */
export function issueSetupToken(): Promise<string | undefined> {
  return transaction(async (tx) =>
    (await needsSetup()) ? insertInvitation(tx, null, "admin") : undefined,
  );
}

export const inviteInput = z.object({ email: emailInput, role: roleInput });

/** Returns the link's token, which is shown once. Inviting again ends the earlier link. */
export function invite(
  principal: Principal,
  { email, role }: z.output<typeof inviteInput>,
): Promise<string> {
  return change(principal, "user.invite", async ({ note, commit }) => {
    note({ object: { type: "user", id: email, name: email }, details: { role } });
    // Otherwise a borrowed browser could make itself an admin with a password that it knows.
    if (role === "admin") requireFreshSignIn(principal);
    return commit(async (tx) => {
      await refuseTakenEmail(email);
      await tx.invitation.deleteMany({ where: { email } });
      return insertInvitation(tx, email, role);
    });
  });
}

export function withdrawInvitation(
  principal: Principal,
  { email }: z.output<typeof byEmailInput>,
): Promise<void> {
  return change(principal, "user.uninvite", async ({ note, commit }) => {
    note({ object: { type: "user", id: email, name: email } });
    return commit(async (tx) => void (await tx.invitation.deleteMany({ where: { email } })));
  });
}

type OpenInvitation = Pick<Invitation, "email" | "role" | "linksUserId">;

export async function findInvitation(token: string): Promise<OpenInvitation | undefined> {
  const invitation = await db().invitation.findUnique({ where: { tokenHash: hashToken(token) } });
  if (!invitation || invitation.expiresAt <= new Date()) return undefined;
  const { email, role, linksUserId } = invitation;
  return { email, role, linksUserId };
}

export async function requireInvitation(token: string): Promise<OpenInvitation> {
  const invitation = await findInvitation(token);
  if (!invitation)
    throw new KeyloftError(
      "forbidden",
      "This link has been used or has expired. Ask an admin for a new one.",
    );
  return invitation;
}

export const joinInput = z.object({
  token: z.string(),
  email: emailInput,
  password: accountPasswordInput,
});

/** Uses up an invitation or the setup link, and signs the new person in. */
export function acceptInvitation(
  caller: Principal,
  { token, email, password }: z.output<typeof joinInput>,
): Promise<NewSession> {
  return change(caller, "account.join", async ({ note, commit }) => {
    await requireInvitation(token);
    const passwordHash = await hashPassword(password);
    return commit(async (tx) => {
      const invitation = await requireInvitation(token);
      const { passwordsOff } = await signInPolicy();
      if (passwordsOff && invitation.email !== null)
        throw new KeyloftError("forbidden", "Passwords are turned off. Join with single sign-on.");
      const user = await insertUser(
        tx,
        invitation.email ?? email,
        invitation.role as Role,
        passwordHash,
      );
      // Only the server's own output has the link for the first admin, so it counts as the command line.
      if (passwordsOff)
        await tx.user.update({ where: { id: user.id }, data: { keepsPassword: true } });
      note({
        principal: actingAs(user, caller),
        object: userObject(user),
        details: { role: user.role },
      });
      return startSession(tx, user, { caller });
    });
  });
}
