/** Who may know of a keystore. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/error";
import { type Actor, requireRole } from "../accounts/actor";
import type { AuditObject } from "../audit/chain";
import { change } from "../change";
import { db } from "../database/client";
import type { Keystore, Prisma } from "../database/generated/sqlite/client";
import { flagInput, parseInput } from "../input";
import { idInput, listInput } from "./inputs";

export type KeystoreRecord = Keystore;

/** The keystores that `actor` may know of. Every query that can reach a keystore includes this. */
export function visibleKeystores(actor: Actor): Prisma.KeystoreWhereInput {
  if (actor.role === "admin") return {};
  return { OR: [{ restricted: false }, { members: { some: { userId: actor.userId ?? "" } } }] };
}

/** One that is hidden from `actor` is reported exactly as one that does not exist. */
export async function findKeystore(actor: Actor, id: string): Promise<KeystoreRecord> {
  requireRole(actor, "viewer");
  const where = { id, ...visibleKeystores(actor) };
  const record = idInput.safeParse(id).success && (await db().keystore.findFirst({ where }));
  if (record) return record;
  throw new KeyloftError("not-found", "There is no such keystore. It may have been deleted.");
}

export function auditObject({ id, name }: Pick<KeystoreRecord, "id" | "name">): AuditObject {
  return { type: "keystore", id, name };
}

export async function listMembers(actor: Actor, id: string): Promise<string[]> {
  requireRole(actor, "admin");
  const members = await db().keystoreMember.findMany({ where: { keystoreId: id } });
  return members.map(({ userId }) => userId);
}

const restrictionInput = z.object({
  id: idInput,
  restricted: flagInput,
  member: listInput(z.uuid()),
});

export function restrictKeystore(actor: Actor, input: unknown): Promise<void> {
  return change(actor, "keystore.restrict", async ({ note, commit }) => {
    const { id, restricted, member } = parseInput(restrictionInput, input);
    note({ object: auditObject(await findKeystore(actor, id)) });
    return commit(async () => {
      const users = restricted ? await db().user.findMany({ where: { id: { in: member } } }) : [];
      note({ details: { restricted, people: users.map(({ email }) => email).join(", ") } });
      await db().keystore.update({ where: { id }, data: { restricted } });
      await db().keystoreMember.deleteMany({ where: { keystoreId: id } });
      await db().keystoreMember.createMany({
        data: users.map((user) => ({ keystoreId: id, userId: user.id })),
      });
    });
  });
}
