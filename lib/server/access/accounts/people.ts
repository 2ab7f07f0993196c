import { hashPassword } from "@better-auth/utils/password";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/error";
import { change } from "../change";
import { db } from "../../base/db";
import type { User } from "../../base/database/generated/sqlite/client";
import { flagInput, parseInput } from "../../base/input";
import { type Principal, requireFreshSignIn, requireRole, type Role } from "../principal";
import {
  emailInput,
  newPasswordInput,
  ownAccount,
  provenAccount,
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
  requireRole(principal, "admin");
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

/** Any account ends the setup links, however it was made. */
export async function insertUser(email: string, role: Role, passwordHash: string): Promise<User> {
  await refuseTakenEmail(email);
  await db().invitation.deleteMany({ where: { OR: [{ email }, { email: null }] } });
  return db().user.create({ data: { email, role, passwordHash } });
}

const addInput = z.object({ email: emailInput, role: roleInput, password: newPasswordInput });

export function addPerson(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "user.add", async ({ note, commit }) => {
    const { email, role, password } = parseInput(addInput, input);
    const passwordHash = await hashPassword(password);
    return commit(async () => {
      note({ object: userObject(await insertUser(email, role, passwordHash)), details: { role } });
    });
  });
}

/** Call before `user` stops being an active admin. */
async function keepAnAdmin(user: User): Promise<void> {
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

export function changeRole(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "user.role", async ({ note, commit }) => {
    const { email, role } = parseInput(z.object({ email: emailInput, role: roleInput }), input);
    if (role === "admin") requireFreshSignIn(principal);
    return commit(async () => {
      const user = await requireUser(email);
      note({ object: userObject(user), details: { from: user.role, to: role } });
      if (role !== "admin") await keepAnAdmin(user);
      await db().user.update({ where: { email }, data: { role } });
    });
  });
}

export function setDisabled(
  principal: Principal,
  input: unknown,
  disabled: boolean,
): Promise<void> {
  return change(principal, disabled ? "user.disable" : "user.enable", async ({ note, commit }) => {
    const { email } = parseInput(z.object({ email: emailInput }), input);
    return commit(async () => {
      const user = await requireUser(email);
      note({ object: userObject(user) });
      if (disabled) await keepAnAdmin(user);
      await db().user.update({
        where: { email },
        data: { disabled, sessions: disabled ? { deleteMany: {} } : undefined },
      });
    });
  });
}

const resetInput = z.object({
  email: emailInput,
  password: newPasswordInput,
  dropSecondFactor: flagInput,
});

/** For someone locked out: also ends their sign-ins and forgives their wrong guesses. */
export function resetPassword(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "user.reset", async ({ note, commit }) => {
    const { email, password, dropSecondFactor } = parseInput(resetInput, input);
    note({ object: userObject(await requireUser(email)), details: { dropSecondFactor } });
    requireFreshSignIn(principal);
    const passwordHash = await hashPassword(password);
    return commit(async () => {
      const totpSecret = dropSecondFactor ? null : undefined;
      await db().user.update({
        where: { email },
        data: { passwordHash, totpSecret, sessions: { deleteMany: {} } },
      });
      await forgetGuesses(`sign-in ${email}`);
    });
  });
}

const ownPasswordInput = z.object({ password: z.string(), newPassword: newPasswordInput });

/** Ends the person's other sign-ins. */
export function changeOwnPassword(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "account.password", async ({ note, commit }) => {
    const { password, newPassword } = parseInput(ownPasswordInput, input);
    const user = await provenAccount(principal, password);
    note({ object: userObject(user) });
    const passwordHash = await hashPassword(newPassword);
    return commit(async () => {
      const sessions = { deleteMany: { id: { not: principal.signIn?.id } } };
      await db().user.update({ where: { id: user.id }, data: { passwordHash, sessions } });
    });
  });
}
