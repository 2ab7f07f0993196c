/** Who may know of a keystore. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { groupListInput, recordGroups } from "../access/accounts/groups";
import type { Action } from "../access/actions";
import type { AuditObject } from "../access/audit-chain";
import {
  authorize,
  type Reach,
  reachOf,
  refusalError,
  visibleKeystores,
} from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import type { Keystore } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { flagInput } from "../base/input";
import { keystoreIdInput, listInput } from "./inputs";

export type KeystoreRecord = Keystore;

/** A keystore that `action` may be done to. A hidden one is reported exactly as one that does not exist. */
export async function findKeystore(
  principal: Principal,
  id: string,
  action: Action = "keystore.read",
): Promise<KeystoreRecord> {
  authorize(principal, action);
  const find = async (filter: Reach["keystores"]): Promise<KeystoreRecord | null> =>
    keystoreIdInput.safeParse(id).success
      ? db().keystore.findFirst({ where: { id, ...filter } })
      : null;
  const record = await find(reachOf(principal, action).keystores);
  if (record) return record;
  if (await find(visibleKeystores(principal))) throw refusalError(principal, action);
  throw new KeyloftError("not-found", "There is no such keystore. It may have been deleted.");
}

export function keystoreObject({ id, name }: Pick<KeystoreRecord, "id" | "name">): AuditObject {
  return { type: "keystore", id, name };
}

export async function listMembers(principal: Principal, id: string): Promise<string[]> {
  await findKeystore(principal, id, "keystore.restrict");
  const members = await db().keystoreMember.findMany({ where: { keystoreId: id } });
  return members.map(({ userId }) => userId);
}

/** The provider's groups whose members may see it. */
export async function listMemberGroups(principal: Principal, id: string): Promise<string[]> {
  await findKeystore(principal, id, "keystore.restrict");
  const groups = await db().keystoreGroup.findMany({
    where: { keystoreId: id },
    orderBy: { groupName: "asc" },
  });
  return groups.map(({ groupName }) => groupName);
}

export const restrictionInput = z.object({
  id: keystoreIdInput,
  restricted: flagInput,
  member: listInput(z.uuid()),
  groups: groupListInput.optional(),
});

export function restrictKeystore(
  principal: Principal,
  { id, restricted, member, groups = [] }: z.output<typeof restrictionInput>,
): Promise<void> {
  return change(principal, "keystore.restrict", async ({ note, commit }) => {
    note({ object: keystoreObject(await findKeystore(principal, id, "keystore.restrict")) });
    return commit(async (tx) => {
      const users = restricted ? await db().user.findMany({ where: { id: { in: member } } }) : [];
      note({ details: { restricted, people: users.map(({ email }) => email).join(", ") } });
      const names = restricted ? groups : [];
      if (names.length > 0) note({ details: { groups: names.join("; ") } });
      await recordGroups(tx, names);
      await tx.keystoreGroup.deleteMany({ where: { keystoreId: id } });
      await tx.keystoreGroup.createMany({
        data: names.map((groupName) => ({ keystoreId: id, groupName })),
      });
      await tx.keystore.update({ where: { id }, data: { restricted } });
      await tx.keystoreMember.deleteMany({ where: { keystoreId: id } });
      await tx.keystoreMember.createMany({
        data: users.map((user) => ({ keystoreId: id, userId: user.id })),
      });
    });
  });
}
