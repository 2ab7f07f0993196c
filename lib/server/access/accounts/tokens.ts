import { z } from "zod";
import { DAY_MS } from "@/lib/pki/base/days";
import { KeyloftError } from "@/lib/pki/base/error";
import { db, transaction } from "../../base/db";
import { labelInput } from "../../base/input";
import { generateToken, hashToken } from "../../base/sealing/token";
import { change } from "../change";
import { inRole, type Principal, ranksAtLeast, type Role } from "../principal";
import { emailInput, ownAccount, roleInput } from "./credentials";
import { requireUser } from "./people";
import { actingAs } from "./sessions";

/** How stale "last used" may be, so that most requests write nothing for it. */
const LAST_USED_MS = 60_000;

export interface TokenView {
  readonly id: string;
  readonly name: string;
  readonly role: string;
  readonly expiresAt: Date;
  readonly lastUsedAt: Date | null;
}

export async function listTokens(principal: Principal): Promise<TokenView[]> {
  return db().apiToken.findMany({
    where: { userId: (await ownAccount(principal)).id },
    select: { id: true, name: true, role: true, expiresAt: true, lastUsedAt: true },
    orderBy: { createdAt: "desc" },
  });
}

const DAYS_HELP = "Choose from 1 to 730 days.";

export const newTokenInput = z.object({
  name: labelInput,
  role: roleInput.optional(),
  days: z.coerce.number(DAYS_HELP).int(DAYS_HELP).min(1, DAYS_HELP).max(730, DAYS_HELP).default(90),
  /** The owner. Only the command line may name one. */
  email: emailInput.optional(),
});

/** Returns the token, which is shown once. */
export function createToken(
  principal: Principal,
  { name, days, email, ...asked }: z.output<typeof newTokenInput>,
): Promise<string> {
  return change(principal, "token.create", async ({ note, commit }) => {
    const owner =
      principal.via === "command" && email ? await requireUser(email) : await ownAccount(principal);
    const role = asked.role ?? (owner.role as Role);
    if (!ranksAtLeast(owner.role as Role, role)) {
      throw new KeyloftError(
        "forbidden",
        `A token cannot rank above its owner, who is ${owner.role}.`,
        { field: "role" },
      );
    }
    const { token, tokenHash } = generateToken("klt_");
    const expiresAt = new Date(Date.now() + days * DAY_MS);
    return commit(async (tx) => {
      const { id } = await tx.apiToken.create({
        data: { tokenHash, name, role, userId: owner.id, expiresAt },
      });
      note({ object: { type: "token", id, name }, details: { owner: owner.email, role, days } });
      return token;
    });
  });
}

export const tokenIdInput = z.object({ id: z.uuid() });

export function revokeToken(
  principal: Principal,
  { id }: z.output<typeof tokenIdInput>,
): Promise<void> {
  return change(principal, "token.revoke", async ({ note, commit }) => {
    const owner = await ownAccount(principal);
    return commit(async (tx) => {
      const token = await db().apiToken.findFirst({ where: { id, userId: owner.id } });
      if (!token)
        throw new KeyloftError("not-found", "You have no such token. It may be revoked already.");
      note({ object: { type: "token", id, name: token.name } });
      await tx.apiToken.delete({ where: { id } });
    });
  });
}

/** Who holds this token, with the lower of its role and its owner's role today. Else `caller`. */
export async function principalOfToken(secret: string, caller: Principal): Promise<Principal> {
  const token = await db().apiToken.findUnique({
    where: { tokenHash: hashToken(secret) },
    include: { user: true },
  });
  const now = new Date();
  if (!token || token.expiresAt < now || token.user.disabled) return caller;
  if (now.getTime() - (token.lastUsedAt?.getTime() ?? 0) > LAST_USED_MS) {
    await transaction((tx) =>
      tx.apiToken.updateMany({ where: { id: token.id }, data: { lastUsedAt: now } }),
    );
  }
  const owner = actingAs(token.user, caller);
  const role = token.role as Role;
  return ranksAtLeast(owner.role, role) ? { ...owner, ...inRole(role, owner.userId) } : owner;
}
