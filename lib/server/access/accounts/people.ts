import { hashPassword } from "@better-auth/utils/password";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { User } from "../../base/database/generated/sqlite/client";
import { db, type Transaction } from "../../base/db";
import { flagInput } from "../../base/input";
import { readSetting } from "../../base/settings";
import { requireFreshSignIn } from "../authorize";
import { change } from "../change";
import type { Principal, Role } from "../principal";
import {
  accountAfterPasswordCheck,
  accountPasswordInput,
  byEmailInput,
  emailInput,
  roleInput,
  userObject,
} from "./credentials";
import { forgetGuesses } from "./guess-limit";
import { signInPolicy, SSO_SETTINGS } from "./sso-settings";
import { ACTIVE_ADMINS, isShutOut, keepsPassword } from "./standing";

export async function requireUser(email: string): Promise<User> {
  const user = await db().user.findUnique({ where: { email } });
  if (!user)
    throw new KeyloftError("not-found", `Nobody has the email ${email}.`, { field: "email" });
  return user;
}

export async function requireUserById(id: string): Promise<User> {
  const user = z.uuid().safeParse(id).success && (await db().user.findUnique({ where: { id } }));
  if (!user) throw new KeyloftError("not-found", "There is no such account.");
  return user;
}

export async function refuseTakenEmail(email: string): Promise<void> {
  if (await db().user.findUnique({ where: { email } })) {
    throw new KeyloftError("already-exists", `${email} already has an account.`, {
      field: "email",
    });
  }
}

/** Also deletes their invitation, and every link for creating the first admin. */
export async function insertUser(
  tx: Transaction,
  email: string,
  role: Role,
  passwordHash: string,
): Promise<User> {
  await refuseTakenEmail(email);
  await tx.invitation.deleteMany({ where: { OR: [{ email }, { email: null }] } });
  return tx.user.create({ data: { email, role, passwordHash } });
}

/**
 * Call it before setting someone's password. While passwords are off, the command line can still give
 * an admin one, which is the way back in. Returns whether this is such an exception.
 */
async function isPasswordException(principal: Principal, role: string): Promise<boolean> {
  // As stored, because the command may run without the server's KEYLOFT_OIDC_ settings.
  if (principal.via === "command" && role === "admin")
    return (await readSetting(SSO_SETTINGS)).passwordsOff;
  if (!(await signInPolicy()).passwordsOff) return false;
  throw new KeyloftError(
    "conflict",
    "Passwords are turned off, so this one would not work. Only an admin can be given one, with keyloft user add or reset on the server.",
  );
}

export const newPersonInput = z.object({
  email: emailInput,
  role: roleInput,
  password: accountPasswordInput,
});

export function addPerson(
  principal: Principal,
  { email, role, password }: z.output<typeof newPersonInput>,
): Promise<void> {
  return change(principal, "user.add", async ({ note, commit }) => {
    const passwordHash = await hashPassword(password);
    return commit(async (tx) => {
      const excepted = await isPasswordException(principal, role);
      const user = await insertUser(tx, email, role, passwordHash);
      if (excepted) await tx.user.update({ where: { email }, data: { keepsPassword: true } });
      note({ object: userObject(user), details: { role, keepsPassword: excepted || undefined } });
    });
  });
}

/** Throws if `user` is the last active admin. Call it before taking that from them. */
export async function requireAnotherAdmin(user: User): Promise<void> {
  const admins = await db().user.findMany({ where: ACTIVE_ADMINS, select: { id: true }, take: 2 });
  if (admins.length !== 1 || admins[0]?.id !== user.id) return;
  throw new KeyloftError(
    "conflict",
    `${user.email} is the only admin. Make someone else an admin first.`,
  );
}

export const roleChangeInput = z.object({ email: emailInput, role: roleInput });

export function changeRole(
  principal: Principal,
  { email, role }: z.output<typeof roleChangeInput>,
): Promise<void> {
  return change(principal, "user.role", async ({ note, commit }) => {
    if (role === "admin") requireFreshSignIn(principal);
    return commit(async (tx) => {
      const user = await requireUser(email);
      note({ object: userObject(user), details: { from: user.role, to: role } });
      if (role !== "admin") await requireAnotherAdmin(user);
      else if (user.service)
        throw new KeyloftError("conflict", "A service account cannot be an admin.");
      if (
        user.roleSource === "groups" &&
        principal.via !== "command" &&
        (await signInPolicy()).connection
      ) {
        throw new KeyloftError(
          "conflict",
          `The role of ${email} comes from their groups at every sign-in. Change those at the provider.`,
        );
      }
      await tx.user.update({ where: { email }, data: { role, roleSource: null } });
    });
  });
}

export function setDisabled(
  principal: Principal,
  { email }: z.output<typeof byEmailInput>,
  disabled: boolean,
): Promise<void> {
  return change(principal, disabled ? "user.disable" : "user.enable", async ({ note, commit }) => {
    return commit(async (tx) => {
      const user = await requireUser(email);
      note({ object: userObject(user) });
      if (disabled) await requireAnotherAdmin(user);
      await tx.user.update({
        where: { email },
        data: { disabled, sessions: disabled ? { deleteMany: {} } : undefined },
      });
    });
  });
}

export const passwordResetInput = z.object({
  email: emailInput,
  password: accountPasswordInput,
  dropSecondFactor: flagInput,
});

/** For someone locked out: also ends their sign-ins and forgives their wrong guesses. */
export function resetPassword(
  principal: Principal,
  input: z.output<typeof passwordResetInput>,
): Promise<void> {
  return change(principal, "user.reset", async ({ note, commit }) => {
    const { email, password, dropSecondFactor } = input;
    const user = await requireUser(email);
    note({ object: userObject(user), details: { dropSecondFactor } });
    requireFreshSignIn(principal);
    if (user.service)
      throw new KeyloftError(
        "conflict",
        "A service account cannot sign in, so it has no password.",
      );
    if (isShutOut(user)) {
      throw new KeyloftError(
        "conflict",
        `The groups of ${email} give no role any more. Give them one first, under People or with keyloft user role.`,
      );
    }
    const passwordHash = await hashPassword(password);
    return commit(async (tx) => {
      const excepted = keepsPassword(user) || (await isPasswordException(principal, user.role));
      note({ details: { keepsPassword: excepted || undefined } });
      const totpSecret = dropSecondFactor ? null : undefined;
      await tx.user.update({
        where: { email },
        data: {
          passwordHash,
          totpSecret,
          recoveryCodes: dropSecondFactor ? { deleteMany: {} } : undefined,
          keepsPassword: excepted || null,
          sessions: { deleteMany: {} },
        },
      });
      await forgetGuesses(tx, `sign-in ${email}`);
    });
  });
}

export const ownPasswordInput = z.object({
  password: z.string(),
  newPassword: accountPasswordInput,
});

/** Ends the person's other sign-ins. */
export function changeOwnPassword(
  principal: Principal,
  { password, newPassword }: z.output<typeof ownPasswordInput>,
): Promise<void> {
  return change(principal, "account.password", async ({ note, commit }) => {
    const user = await accountAfterPasswordCheck(principal, password);
    note({ object: userObject(user) });
    const passwordHash = await hashPassword(newPassword);
    return commit(async (tx) => {
      const sessions = { deleteMany: { id: { not: principal.signIn?.id } } };
      await tx.user.update({ where: { id: user.id }, data: { passwordHash, sessions } });
    });
  });
}
