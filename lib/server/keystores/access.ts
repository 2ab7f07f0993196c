/** Who may know of a keystore. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/error";
import { type Principal, requireRole } from "../access/principal";
import type { AuditObject } from "../access/audit-chain";
import { change } from "../access/change";
import { db } from "../base/db";
import type { Keystore, Prisma } from "../base/database/generated/sqlite/client";
import { flagInput, parseInput } from "../base/input";
import { idInput, listInput } from "./inputs";

export type KeystoreRecord = Keystore;

/** The keystores that `principal` may know of. Every query that can reach a keystore includes this. */
export function visibleKeystores(principal: Principal): Prisma.KeystoreWhereInput {
  if (principal.role === "admin") return {};
  return { OR: [{ restricted: false }, { members: { some: { userId: principal.userId ?? "" } } }] };
}

/** One that is hidden from `principal` is reported exactly as one that does not exist. */
export async function findKeystore(principal: Principal, id: string): Promise<KeystoreRecord> {
  requireRole(principal, "viewer");
  const where = { id, ...visibleKeystores(principal) };
  const record = idInput.safeParse(id).success && (await db().keystore.findFirst({ where }));
  if (record) return record;
  throw new KeyloftError("not-found", "There is no such keystore. It may have been deleted.");
}

export function auditObject({ id, name }: Pick<KeystoreRecord, "id" | "name">): AuditObject {
  return { type: "keystore", id, name };
}

export async function listMembers(principal: Principal, id: string): Promise<string[]> {
  requireRole(principal, "admin");
  const members = await db().keystoreMember.findMany({ where: { keystoreId: id } });
  return members.map(({ userId }) => userId);
}

const restrictionInput = z.object({
  id: idInput,
  restricted: flagInput,
  member: listInput(z.uuid()),
});

export function restrictKeystore(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "keystore.restrict", async ({ note, commit }) => {
    const { id, restricted, member } = parseInput(restrictionInput, input);
    note({ object: auditObject(await findKeystore(principal, id)) });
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
