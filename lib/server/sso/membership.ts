/** Bringing an account in line with what the provider has just said of its owner. */
import { KeyloftError } from "@/lib/pki/base/error";
import { recordGroups } from "../access/accounts/groups";
import type { RoleSource } from "../access/accounts/standing";
import type { Role } from "../access/principal";
import type { User } from "../base/database/generated/sqlite/client";
import { db, inBatches, type Transaction } from "../base/db";
import type { OidcConnection } from "../base/environment/oidc";
import type { ProviderPerson } from "./claims";

export interface Standing {
  readonly role: Role;
  readonly roleSource: RoleSource;
}

/**
 * Groups come first, then a role that an admin chose, then the default. Once groups have given a role, an
 * admin's earlier choice is gone, so leaving the group really ends it. Undefined is no entry.
 */
export function standingOf(
  { groupRole }: ProviderPerson,
  { defaultRole }: OidcConnection,
  sofar?: Pick<User, "role" | "roleSource">,
): Standing | undefined {
  if (groupRole) return { role: groupRole, roleSource: "groups" };
  if (sofar?.roleSource === null) return { role: sofar.role as Role, roleSource: null };
  return defaultRole && { role: defaultRole, roleSource: "default" };
}

export function noEntry(): KeyloftError {
  return new KeyloftError(
    "forbidden",
    "The provider knows you, but none of your groups has a role in Keyloft. Ask an admin for a group or an invitation.",
  );
}

export async function accountOf({ issuer, subject }: ProviderPerson): Promise<User | undefined> {
  const where = { issuer_subject: { issuer, subject } };
  return (await db().identity.findUnique({ where, include: { user: true } }))?.user;
}

/** Whoever was linked to the account before is signed out. */
export async function linkAccount(
  tx: Transaction,
  { id: userId }: User,
  person: ProviderPerson,
): Promise<void> {
  const linked = await accountOf(person);
  if (linked?.id === userId) return;
  if (linked) {
    throw new KeyloftError(
      "conflict",
      `That account at the provider is linked to ${linked.email} already. Sign in to the provider as someone else.`,
    );
  }
  const identity = { issuer: person.issuer, subject: person.subject };
  await tx.identity.upsert({
    where: { userId },
    create: { userId, ...identity },
    update: identity,
  });
  await tx.session.deleteMany({ where: { userId, viaProvider: true } });
}

export async function admit(
  tx: Transaction,
  { id: userId }: User,
  { groups }: ProviderPerson,
  standing: Standing,
): Promise<User> {
  await recordGroups(tx, groups);
  await tx.groupMember.deleteMany({ where: { userId } });
  for (const batch of inBatches(groups))
    await tx.groupMember.createMany({ data: batch.map((groupName) => ({ userId, groupName })) });
  // There is an admin now, so the link for creating the first one must end.
  if (standing.role === "admin") await tx.invitation.deleteMany({ where: { email: null } });
  return tx.user.update({ where: { id: userId }, data: { ...standing, vouchedAt: new Date() } });
}

/** Their sign-ins end, and their password and tokens stop, until a group or an admin gives them a role. */
export async function shutOut(tx: Transaction, { id }: User): Promise<void> {
  await tx.user.update({
    where: { id },
    data: { roleSource: "none", sessions: { deleteMany: {} }, groups: { deleteMany: {} } },
  });
}
