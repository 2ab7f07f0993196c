import { db } from "../../base/db";
import { authorize, visibleAuthorities, visibleKeystores } from "../authorize";
import type { Principal } from "../principal";
import { keystoreIdsOf } from "./token-limits";
import { expiringInUse, lastUseOf } from "./token-use";
import { ownTokens } from "./tokens";

/** `name` is undefined once the thing is deleted, or hidden from the token's owner. */
interface Named {
  readonly id: string;
  readonly name: string | undefined;
}

export interface TokenView {
  readonly id: string;
  readonly name: string;
  readonly role: string;
  readonly expiresAt: Date;
  readonly lastUsedAt: Date | null;
  /** Whether it is in use, and expires soon or has just expired. */
  readonly expiring: boolean;
  readonly keystores: readonly Named[] | undefined;
  readonly authority: Named | undefined;
  readonly names: string | undefined;
}

/** The keystores and authorities that `principal` could hold a token to. */
export async function limitChoices(
  principal: Principal,
): Promise<Record<"keystores" | "authorities", { id: string; name: string }[]>> {
  const query = { select: { id: true, name: true }, orderBy: { name: "asc" } } as const;
  return {
    keystores: await db().keystore.findMany({ where: visibleKeystores(principal), ...query }),
    authorities: await db().authority.findMany({ where: visibleAuthorities(principal), ...query }),
  };
}

/** Newest first. Without `userId`, the caller's own. */
export async function listTokens(principal: Principal, userId?: string): Promise<TokenView[]> {
  authorize(principal, userId === undefined ? "account.read" : "user.read");
  const where = userId === undefined ? await ownTokens(principal) : { userId };
  const tokens = await db().apiToken.findMany({ where, orderBy: { id: "desc" } });
  const expiring = await db().apiToken.findMany({
    where: { ...where, ...expiringInUse() },
    select: { id: true },
  });
  const expiringIds = new Set(expiring.map(({ id }) => id));
  const { keystores, authorities } = await limitChoices(principal);
  const names = new Map([...keystores, ...authorities].map(({ id, name }) => [id, name]));
  const named = (id: string): Named => ({ id, name: names.get(id) });
  return tokens.map((token) => ({
    id: token.id,
    name: token.name,
    role: token.role,
    expiresAt: token.expiresAt,
    lastUsedAt: lastUseOf(token),
    expiring: expiringIds.has(token.id),
    keystores: token.keystoreIds === null ? undefined : keystoreIdsOf(token).map(named),
    authority: token.authorityId === null ? undefined : named(token.authorityId),
    names: token.names ?? undefined,
  }));
}
