import type { Actor } from "../accounts/actor";
import type { Prisma } from "../database/generated/sqlite/client";

/** The keystores that `actor` may know of. Every query that can reach a keystore includes this. */
export function visibleKeystores(actor: Actor): Prisma.KeystoreWhereInput {
  if (actor.role === "admin") return {};
  return { OR: [{ restricted: false }, { members: { some: { userId: actor.userId ?? "" } } }] };
}
