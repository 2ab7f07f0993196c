import { hashPassword, verifyPassword } from "@better-auth/utils/password";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { User } from "../../base/database/generated/sqlite/client";
import { db } from "../../base/db";
import type { AuditObject } from "../audit-chain";
import { type Principal, ROLES } from "../principal";
import { limitGuesses } from "./guess-limit";
import { NO_PASSWORD, requirePasswordAccepted } from "./standing";

export const emailInput = z
  .string()
  .trim()
  .toLowerCase()
  .max(254, "Use at most 254 characters.")
  .regex(/^[^\s@\p{C}]+@[^\s@\p{C}]+$/u, "Enter an email address, such as you@example.com.");

export const byEmailInput = z.object({ email: emailInput });

export const roleInput = z.enum(ROLES, "Choose admin, operator or viewer.");

export const accountPasswordInput = z
  .string()
  .min(8, "Use at least 8 characters.")
  .max(1024, "Use at most 1,024 characters.");

export function userObject(user: Pick<User, "id" | "email">): AuditObject {
  return { type: "user", id: user.id, name: user.email };
}

/** Takes as long without an account as with one, so that timing does not show who has one. */
export async function passwordMatches(user: User | null, password: string): Promise<boolean> {
  if (user && user.passwordHash !== NO_PASSWORD) return verifyPassword(user.passwordHash, password);
  await hashPassword(password);
  return false;
}

export function requireEnabled({ disabled }: User): void {
  if (disabled) throw new KeyloftError("forbidden", "This account is disabled. Ask an admin.");
}

export async function ownAccount(principal: Principal): Promise<User> {
  const user =
    principal.signIn && (await db().user.findUnique({ where: { id: principal.userId } }));
  if (!user) throw new KeyloftError("forbidden", "Sign in to the console to manage your account.");
  return user;
}

/** The signed-in person's account, once they have typed its password again. */
export async function accountAfterPasswordCheck(
  principal: Principal,
  password: string,
): Promise<User> {
  const user = await ownAccount(principal);
  await requirePasswordAccepted(user);
  await limitGuesses({ [`confirm ${user.id}`]: 10 }, async () => {
    if (await passwordMatches(user, password)) return;
    throw new KeyloftError("wrong-password", "That is not your password.", { field: "password" });
  });
  return user;
}
