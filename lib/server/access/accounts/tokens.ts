import { z } from "zod";
import { DAY_MS } from "@/lib/pki/base/days";
import { KeyloftError } from "@/lib/pki/base/error";
import type { ApiToken, Prisma, User } from "../../base/database/generated/sqlite/client";
import { inDays } from "../../base/days";
import { db } from "../../base/db";
import { labelInput } from "../../base/input";
import { generateToken, hashToken } from "../../base/sealing/token";
import { selectRow } from "../../base/sql";
import { may, requireFreshSignIn } from "../authorize";
import { change } from "../change";
import { inRole, type Principal, ranksAtLeast, type Role } from "../principal";
import { emailInput, ownAccount, roleInput } from "./credentials";
import { requireUser } from "./people";
import { actingAs } from "./sessions";
import { haveTokensLapsed } from "./standing";
import { checkedLimit, isLimited, limitedGrant, limitFields } from "./token-limits";
import { noteTokenUse } from "./token-use";

const USUAL_DAYS = 90;
const DAYS_HELP = "Choose from 1 to 730 days.";
const daysInput = z.coerce.number(DAYS_HELP).int(DAYS_HELP).min(1, DAYS_HELP).max(730, DAYS_HELP);

export const newTokenInput = z.object({
  name: labelInput,
  role: roleInput.optional(),
  days: daysInput.optional(),
  /** The owner. Only the command line may name one. */
  email: emailInput.optional(),
  ...limitFields,
});

type NewTokenInput = z.output<typeof newTokenInput>;

export interface NewToken {
  readonly id: string;
  /** The secret, which is shown once. */
  readonly token: string;
  readonly expiresAt: Date;
}

export const lowerRole = (one: Role, other: Role): Role => (ranksAtLeast(one, other) ? other : one);

/** The tokens that `principal` manages. A script manages only its owner's limited ones. */
export async function ownTokens(principal: Principal): Promise<Prisma.ApiTokenWhereInput> {
  if (!principal.token) return { userId: (await ownAccount(principal)).id };
  return {
    userId: principal.userId ?? "",
    OR: [{ keystoreIds: { not: null } }, { authorityId: { not: null } }],
  };
}

/** Whose rights the new token draws on. */
async function ownerFor(principal: Principal, email: string | undefined): Promise<Principal> {
  if (principal.token) return principal;
  const user: User =
    principal.via === "command" && email ? await requireUser(email) : await ownAccount(principal);
  if (await haveTokensLapsed(user)) {
    throw new KeyloftError(
      "conflict",
      `The tokens of ${user.email} have lapsed, and a new one would not work. They must sign in with single sign-on first.`,
    );
  }
  return actingAs(user, principal);
}

function roleFor(owner: Principal, asked: NewTokenInput): Role {
  const role = asked.role ?? (owner.role as Role);
  const refuse = (message: string): never => {
    throw new KeyloftError("forbidden", message, { field: "role" });
  };
  if (!ranksAtLeast(owner.role, role))
    refuse(`A token cannot rank above its owner, who is ${owner.role}.`);
  if (asked.authority && !ranksAtLeast(role, "operator"))
    refuse("A token that issues needs the operator role, and so does its owner.");
  if (!asked.keystores && !asked.authority) return role;
  if (asked.role === "admin")
    refuse("A limited token has no use for the admin role. Leave it out.");
  return lowerRole(role, "operator");
}

/** What a stolen token makes must not outlast it. */
function expiryFor({ token: maker }: Principal, days: number | undefined): Date {
  const asked = inDays(days ?? USUAL_DAYS);
  if (!maker || asked <= maker.expiresAt) return asked;
  if (days === undefined) return maker.expiresAt;
  throw new KeyloftError(
    "forbidden",
    "A token cannot outlast the one that makes it. Ask for fewer days, or use the console.",
    { field: "days" },
  );
}

export function makeToken(principal: Principal, asked: NewTokenInput): Promise<NewToken> {
  return change(principal, "token.create", async ({ note, commit }) => {
    const { name, days } = asked;
    const owner = await ownerFor(principal, asked.email);
    const role = roleFor(owner, asked);
    const limit = await checkedLimit(owner, asked);
    if (principal.token && !isLimited(limit)) {
      throw new KeyloftError(
        "forbidden",
        "A token can make only limited tokens. Name keystores or an authority, or use the console.",
      );
    }
    const { token, tokenHash } = generateToken("klt_");
    const expiresAt = expiryFor(principal, days);
    return commit(async (tx) => {
      const { id } = await tx.apiToken.create({
        data: { tokenHash, name, role, userId: owner.userId as string, expiresAt, ...limit },
      });
      note({
        object: { type: "token", id, name },
        details: {
          owner: owner.name,
          role,
          days: Math.round((expiresAt.getTime() - Date.now()) / DAY_MS),
          keystores: limit.keystoreIds ?? undefined,
          authority: limit.authorityId ?? undefined,
          allowedNames: limit.names ?? undefined,
        },
      });
      return { id, token, expiresAt };
    });
  });
}

/** As `makeToken`, for a caller that shows only the secret. */
export async function createToken(principal: Principal, asked: NewTokenInput): Promise<string> {
  return (await makeToken(principal, asked)).token;
}

/** Admins look after the tokens of service accounts as their own. */
async function requireOwnToken(principal: Principal, id: string): Promise<ApiToken> {
  const owners = [await ownTokens(principal)];
  if (principal.signIn && may(principal, "user.read")) owners.push({ user: { service: true } });
  const token = await db().apiToken.findFirst({ where: { id, OR: owners } });
  if (token) return token;
  throw new KeyloftError("not-found", "You have no such token. It may be revoked already.");
}

export const tokenIdInput = z.object({ id: z.uuid() });

export function revokeToken(
  principal: Principal,
  { id }: z.output<typeof tokenIdInput>,
): Promise<void> {
  return change(principal, "token.revoke", ({ note, commit }) =>
    commit(async (tx) => {
      const { name } = await requireOwnToken(principal, id);
      note({ object: { type: "token", id, name } });
      await tx.apiToken.delete({ where: { id } });
    }),
  );
}

export const extensionInput = tokenIdInput.extend({ days: daysInput.default(USUAL_DAYS) });

/** Moves the expiry to `days` from now, so that nobody has to carry a new secret to a host. */
export function extendToken(
  principal: Principal,
  { id, days }: z.output<typeof extensionInput>,
): Promise<void> {
  return change(principal, "token.extend", ({ note, commit }) =>
    commit(async (tx) => {
      const token = await requireOwnToken(principal, id);
      note({ object: { type: "token", id, name: token.name }, details: { days } });
      requireFreshSignIn(principal);
      // Nobody guards a secret that they believe to be dead.
      if (token.expiresAt < new Date())
        throw new KeyloftError("conflict", "This token has expired. Create another.");
      const expiresAt = inDays(days);
      if (expiresAt <= token.expiresAt) {
        throw new KeyloftError(
          "invalid-input",
          "It lasts longer than that already. Give more days.",
          {
            field: "days",
          },
        );
      }
      await tx.apiToken.update({ where: { id }, data: { expiresAt, alertedDays: null } });
    }),
  );
}

/** Who holds this token, with no more than its role, its limit and its owner's rights today. Else `caller`. */
export async function principalOfToken(secret: string, caller: Principal): Promise<Principal> {
  const row = await selectRow<ApiToken>`
    SELECT * FROM "ApiToken" WHERE "tokenHash" = ${hashToken(secret)}`;
  if (!row || row.expiresAt < new Date()) return caller;
  const user = await selectRow<User>`SELECT * FROM "User" WHERE "id" = ${row.userId}`;
  if (!user || user.disabled || (await haveTokensLapsed(user))) return caller;
  await noteTokenUse(row);
  const owner = actingAs(user, caller);
  const role = lowerRole(row.role as Role, owner.role as Role);
  const token = { id: row.id, name: row.name, expiresAt: row.expiresAt, limited: isLimited(row) };
  if (!token.limited) return { ...owner, ...inRole(role, owner.userId), token };
  const grants = [await limitedGrant(row, owner, role)];
  return { ...owner, id: `token:${row.id}`, role, grants, token };
}
