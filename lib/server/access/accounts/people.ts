import { hashPassword } from "@better-auth/utils/password";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { User } from "../../base/database/generated/sqlite/client";
import { db, type Transaction } from "../../base/db";
import { flagInput } from "../../base/input";
import { authorize, requireFreshSignIn } from "../authorize";
import { change } from "../change";
import type { Principal, Role } from "../principal";
import {
  accountAfterPasswordCheck,
  accountPasswordInput,
  byEmailInput,
  emailInput,
  ownAccount,
  roleInput,
  userObject,
} from "./credentials";
import { forgetGuesses } from "./guess-limit";

export interface Person {
  readonly id: string;
  readonly email: string;
  readonly role: Role;
  readonly disabled: boolean;
  readonly secondFactor: boolean;
  readonly createdAt: Date;
}

export interface Invitee {
  readonly email: string;
  readonly role: Role;
  readonly expiresAt: Date;
}

function toPerson({ id, email, role, disabled, totpSecret, createdAt }: User): Person {
  return { id, email, role: role as Role, disabled, secondFactor: totpSecret !== null, createdAt };
}

export async function describeSelf(principal: Principal): Promise<Person> {
  return toPerson(await ownAccount(principal));
}

export async function listPeople(
  principal: Principal,
): Promise<{ people: Person[]; invitees: Invitee[] }> {
  authorize(principal, "user.read");
  const users = await db().user.findMany({ orderBy: { email: "asc" } });
  const invitees = await db().invitation.findMany({
    where: { email: { not: null }, expiresAt: { gt: new Date() } },
    select: { email: true, role: true, expiresAt: true },
    orderBy: { email: "asc" },
  });
  return { people: users.map(toPerson), invitees: invitees as Invitee[] };
}

export async function requireUser(email: string): Promise<User> {
  const user = await db().user.findUnique({ where: { email } });
  if (!user)
    throw new KeyloftError("not-found", `Nobody has the email ${email}.`, { field: "email" });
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
      note({
        object: userObject(await insertUser(tx, email, role, passwordHash)),
        details: { role },
      });
    });
  });
}

/** Throws if `user` is the last active admin. Call it before taking that from them. */
async function requireAnotherAdmin(user: User): Promise<void> {
  if (user.role !== "admin" || user.disabled) return;
  if (
    await db().user.findFirst({ where: { role: "admin", disabled: false, id: { not: user.id } } })
  )
    return;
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
      await tx.user.update({ where: { email }, data: { role } });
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
    note({ object: userObject(await requireUser(email)), details: { dropSecondFactor } });
    requireFreshSignIn(principal);
    const passwordHash = await hashPassword(password);
    return commit(async (tx) => {
      const totpSecret = dropSecondFactor ? null : undefined;
      await tx.user.update({
        where: { email },
        data: { passwordHash, totpSecret, sessions: { deleteMany: {} } },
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
