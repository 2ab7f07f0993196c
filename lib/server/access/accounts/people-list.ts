/** Accounts as the console and the command show them. */
import type { Identity, User } from "../../base/database/generated/sqlite/client";
import { db } from "../../base/db";
import { authorize } from "../authorize";
import type { Principal, Role } from "../principal";
import { ownAccount } from "./credentials";
import { requireUserById } from "./people";
import { type SignInPolicy, signInPolicy } from "./sso-settings";
import { type RoleSource, tokensLapseAt, whyPasswordRefused } from "./standing";

export interface Person {
  readonly id: string;
  readonly email: string;
  readonly role: Role;
  readonly roleSource: RoleSource;
  readonly disabled: boolean;
  readonly secondFactor: boolean;
  readonly createdAt: Date;
  readonly service: boolean;
  /** Whether they have a password that is accepted. */
  readonly usesPassword: boolean;
  /** Whether they can sign in through the provider that is in use. */
  readonly linked: boolean;
  readonly tokensLapseAt: Date | undefined;
}

export interface PersonDetails extends Person {
  readonly recoveryCodesLeft: number;
  readonly groups: readonly string[];
  /** The provider that is in use, if any. */
  readonly issuer: string | undefined;
}

export interface Invitee {
  readonly email: string;
  readonly role: Role;
  readonly expiresAt: Date;
}

function toPerson(user: User, identity: Identity | null, policy: SignInPolicy): Person {
  return {
    id: user.id,
    email: user.email,
    role: user.role as Role,
    roleSource: user.roleSource as RoleSource,
    disabled: user.disabled,
    secondFactor: user.totpSecret !== null,
    createdAt: user.createdAt,
    service: user.service === true,
    usesPassword: whyPasswordRefused(user, policy) === undefined,
    linked: identity !== null && identity.issuer === policy.connection?.issuer,
    tokensLapseAt: tokensLapseAt(user, policy),
  };
}

async function detailsOf(user: User): Promise<PersonDetails> {
  const where = { userId: user.id };
  const policy = await signInPolicy();
  const groups = await db().groupMember.findMany({ where, orderBy: { groupName: "asc" } });
  return {
    ...toPerson(user, await db().identity.findUnique({ where }), policy),
    recoveryCodesLeft: await db().recoveryCode.count({ where }),
    groups: groups.map(({ groupName }) => groupName),
    issuer: policy.connection?.issuer,
  };
}

export async function describeSelf(principal: Principal): Promise<PersonDetails> {
  return detailsOf(await ownAccount(principal));
}

export async function describePerson(principal: Principal, id: string): Promise<PersonDetails> {
  authorize(principal, "user.read");
  return detailsOf(await requireUserById(id));
}

export async function listPeople(
  principal: Principal,
): Promise<{ people: Person[]; invitees: Invitee[] }> {
  authorize(principal, "user.read");
  const policy = await signInPolicy();
  const users = await db().user.findMany({
    include: { identity: true },
    orderBy: { email: "asc" },
  });
  const invitees = await db().invitation.findMany({
    where: { email: { not: null }, expiresAt: { gt: new Date() } },
    select: { email: true, role: true, expiresAt: true },
    orderBy: { email: "asc" },
  });
  return {
    people: users.map((user) => toPerson(user, user.identity, policy)),
    invitees: invitees as Invitee[],
  };
}
