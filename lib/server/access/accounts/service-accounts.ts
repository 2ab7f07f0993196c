/** Accounts that own hosts' tokens, so that those do not end with the person who made them. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { ApiToken, User } from "../../base/database/generated/sqlite/client";
import { db, type Transaction } from "../../base/db";
import { requireFreshSignIn } from "../authorize";
import { change } from "../change";
import type { Principal, Role } from "../principal";
import { insertUser } from "./people";
import { NO_PASSWORD } from "./standing";
import { isLimited, keystoreIdsOf } from "./token-limits";
import { lowerRole } from "./tokens";

/** `.invalid` can be nobody's mailbox (RFC 2606). */
const DOMAIN = "@service.invalid";

export const handOverInput = z.object({
  id: z.uuid(),
  /** The service account's name. It is created if it is new. */
  account: z
    .string()
    .trim()
    .toLowerCase()
    .transform((name) => (name.endsWith(DOMAIN) ? name.slice(0, -DOMAIN.length) : name))
    .pipe(
      z.string().regex(/^[a-z\d][\w.-]{0,63}$/, "Use up to 64 letters, digits, dots and hyphens."),
    ),
});

async function serviceAccountNamed(tx: Transaction, name: string): Promise<User> {
  const email = name + DOMAIN;
  const found = await db().user.findUnique({ where: { email } });
  if (found?.service && !found.disabled) return found;
  if (found) {
    const why = found.service ? "is disabled" : "is a person's account";
    throw new KeyloftError("conflict", `${email} ${why}. Choose another name.`, {
      field: "account",
    });
  }
  await insertUser(tx, email, "operator", NO_PASSWORD);
  return tx.user.update({ where: { email }, data: { service: true } });
}

/** A token reaches a restricted keystore only if its owner does. */
async function admitToKeystores(
  tx: Transaction,
  { id: userId }: User,
  token: ApiToken,
): Promise<void> {
  const authority = await db().authority.findUnique({ where: { id: token.authorityId ?? "" } });
  const ids = authority ? [authority.keystoreId] : keystoreIdsOf(token);
  const closed = await db().keystore.findMany({
    where: { id: { in: ids }, restricted: true, members: { none: { userId } } },
    select: { id: true },
  });
  await tx.keystoreMember.createMany({
    data: closed.map(({ id }) => ({ keystoreId: id, userId })),
  });
}

/** The secret stays the same, so nothing changes on the host. */
export function handOverToken(
  principal: Principal,
  { id, account }: z.output<typeof handOverInput>,
): Promise<void> {
  return change(principal, "token.hand-over", ({ note, commit }) =>
    commit(async (tx) => {
      const token = await db().apiToken.findUnique({ where: { id }, include: { user: true } });
      if (!token) throw new KeyloftError("not-found", "There is no such token. It may be revoked.");
      note({
        object: { type: "token", id, name: token.name },
        details: { from: token.user.email },
      });
      requireFreshSignIn(principal);
      if (!isLimited(token)) {
        throw new KeyloftError(
          "conflict",
          "This token can do all that its owner can, so it must end with them. Give the host a limited token.",
        );
      }
      const owner = await serviceAccountNamed(tx, account);
      note({ details: { to: owner.email } });
      await admitToKeystores(tx, owner, token);
      const role = lowerRole(token.role as Role, token.user.role as Role);
      await tx.apiToken.update({ where: { id }, data: { userId: owner.id, role } });
    }),
  );
}
