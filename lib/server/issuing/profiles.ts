import { z } from "zod";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { formatSubtree, parseSubtrees } from "@/lib/pki/issuing/host-names";
import {
  builtInProfile,
  type Profile,
  PROFILE_KIND_IDS,
  PROFILE_KINDS,
  type ProfileKindId,
} from "@/lib/pki/issuing/profiles";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { byIdInput, daysInput, idInput, linesInput, optional } from "../authorities/inputs";
import { allowedProfiles } from "../authorities/record";
import type { Profile as ProfileRow } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { labelInput } from "../base/input";

function fromRow({ kind, maxDays, ...row }: ProfileRow): Profile {
  return { ...row, kind: kind as ProfileKindId, maxDays: maxDays ?? undefined };
}

/** The built-in profiles, then the admins' own. */
export async function allProfiles(): Promise<Profile[]> {
  const own = (await db().profile.findMany())
    .map(fromRow)
    .sort((a, b) => a.name.localeCompare(b.name));
  return [...PROFILE_KIND_IDS.map(builtInProfile), ...own];
}

export async function listProfiles(principal: Principal): Promise<Profile[]> {
  authorize(principal, "profile.read");
  return allProfiles();
}

/** By its ID, or by the name of an admin's own. */
export async function requireProfile(id: string): Promise<Profile> {
  if (Object.hasOwn(PROFILE_KINDS, id)) return builtInProfile(id as ProfileKindId);
  const row = await db().profile.findFirst({ where: { OR: [{ id }, { name: id }] } });
  if (row) return fromRow(row);
  throw new KeyloftError(
    "not-found",
    `There is no such profile. The built-in ones are ${PROFILE_KIND_IDS.join(", ")}.`,
    { field: "profile" },
  );
}

export const profileInput = z.object({
  /** Left out for a new profile. */
  id: optional(idInput),
  name: labelInput,
  kind: z.enum(PROFILE_KIND_IDS),
  defaultDays: daysInput,
  maxDays: daysInput,
  allowedNames: linesInput,
});

export function saveProfile(
  principal: Principal,
  input: z.output<typeof profileInput>,
): Promise<Profile> {
  return change(principal, "profile.save", async ({ note, commit }) => {
    const { id, name, kind, maxDays = null, ...asked } = input;
    const defaultDays =
      asked.defaultDays ?? Math.min(PROFILE_KINDS[kind].defaultDays, maxDays ?? Infinity);
    if (maxDays !== null && defaultDays > maxDays) {
      throw new KeyloftError("invalid-input", "The usual validity cannot exceed the longest.", {
        field: "defaultDays",
      });
    }
    const subtrees = await inField("allowedNames", () => parseSubtrees(asked.allowedNames ?? ""));
    const allowedNames = subtrees.map(formatSubtree).join(", ");
    const data = { name, kind, defaultDays, maxDays, allowedNames };
    return commit(async (tx) => {
      const taken = (await allProfiles()).some(
        (other) =>
          other.id !== id && [other.id, other.name.toLowerCase()].includes(name.toLowerCase()),
      );
      if (taken)
        throw new KeyloftError("already-exists", "Another profile has this name.", {
          field: "name",
        });
      if (id) await requireProfile(id);
      const row = await (id
        ? tx.profile.update({ where: { id }, data })
        : tx.profile.create({ data }));
      note({
        object: { type: "profile", id: row.id, name },
        details: { kind, defaultDays, maxDays: maxDays ?? undefined, allowedNames },
      });
      return fromRow(row);
    });
  });
}

export function deleteProfile(
  principal: Principal,
  { id }: z.output<typeof byIdInput>,
): Promise<void> {
  return change(principal, "profile.delete", async ({ note, commit }) => {
    return commit(async (tx) => {
      note({ object: { type: "profile", id, name: (await requireProfile(id)).name } });
      // Dropping it from such a list could leave the list empty, which allows everything.
      const user = (await db().authority.findMany()).find((authority) =>
        allowedProfiles(authority).includes(id),
      );
      if (user)
        throw new KeyloftError(
          "conflict",
          `${user.name} is limited to profiles that include this one. Change that first.`,
        );
      await tx.profile.delete({ where: { id } });
    });
  });
}
