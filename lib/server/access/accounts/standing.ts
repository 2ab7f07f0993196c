/** What single sign-on means for an account's password, its tokens and its role. */
import { DAY_MS } from "@/lib/pki/base/days";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Prisma, User } from "../../base/database/generated/sqlite/client";
import { type SignInPolicy, signInPolicy } from "./sso-settings";

/** The `passwordHash` of a service account, and of someone who signs in only through the provider. */
export const NO_PASSWORD = "";

/** What gave a role: a group, the default role, or nothing any more. Null is an admin's choice. */
export type RoleSource = "groups" | "default" | "none" | null;

/** Admins who can sign in. In SQL, `not` never matches null. */
export const ACTIVE_ADMINS: Prisma.UserWhereInput = {
  role: "admin",
  disabled: false,
  service: null,
  OR: [{ roleSource: null }, { roleSource: { not: "none" } }],
};

/** Whether the provider's last word was that they belong to no group with a role. */
export function isShutOut({ roleSource }: Pick<User, "roleSource">): boolean {
  return roleSource === "none";
}

export function keepsPassword(user: User): boolean {
  return user.keepsPassword === true && user.role === "admin";
}

/** Undefined if their password is accepted. */
export function whyPasswordRefused(user: User, policy: SignInPolicy): string | undefined {
  if (user.passwordHash === NO_PASSWORD) return "This account has no password. Use single sign-on.";
  if (isShutOut(user))
    return "Your groups at the sign-in provider no longer give you a role here. Ask an admin.";
  if (policy.passwordsOff && !keepsPassword(user))
    return "An admin has turned passwords off. Use single sign-on.";
  return undefined;
}

export async function requirePasswordAccepted(user: User): Promise<void> {
  const why = whyPasswordRefused(user, await signInPolicy());
  if (why) throw new KeyloftError("forbidden", why);
}

/** When their tokens stop, unless they sign in through the provider first. Undefined is never. */
export function tokensLapseAt(user: User, policy: SignInPolicy): Date | undefined {
  if (user.vouchedAt === null) return undefined;
  if (isShutOut(user)) return user.vouchedAt;
  // With no provider left to ask, whoever has a password is a local account again.
  if (!policy.connection && user.passwordHash !== NO_PASSWORD) return undefined;
  return new Date(user.vouchedAt.getTime() + policy.tokenDays * DAY_MS);
}

export async function haveTokensLapsed(user: User): Promise<boolean> {
  // Spares a local account's every request the reading of the settings.
  if (user.vouchedAt === null) return false;
  if (isShutOut(user)) return true;
  const lapsesAt = tokensLapseAt(user, await signInPolicy());
  return lapsesAt !== undefined && lapsesAt <= new Date();
}
