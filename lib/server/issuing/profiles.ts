import { z } from "zod";
import { inField, KeyloftError } from "@/lib/pki/error";
import { parseSubtrees } from "@/lib/pki/issuing/host-names";
import {
  builtInProfile,
  type Profile,
  PROFILE_KIND_IDS,
  PROFILE_KINDS,
  type ProfileKindId,
} from "@/lib/pki/issuing/profiles";
import { type Principal, requireRole } from "../access/principal";
import { change } from "../access/change";
import { db } from "../base/db";
import type { Profile as ProfileRow } from "../base/database/generated/sqlite/client";
import { labelInput, parseInput } from "../base/input";
import { daysInput, idInput, linesInput, optional } from "../authorities/inputs";
import { allowedProfiles } from "../authorities/record";

function fromRow({ kind, maxDays, ...row }: ProfileRow): Profile {
  return { ...row, kind: kind as ProfileKindId, maxDays: maxDays ?? undefined };
}

/** The built-in profiles, then the admins' own. */
export async function listProfiles(principal: Principal): Promise<Profile[]> {
  requireRole(principal, "viewer");
  const own = (await db().profile.findMany())
    .map(fromRow)
    .sort((a, b) => a.name.localeCompare(b.name));
  return [...PROFILE_KIND_IDS.map(builtInProfile), ...own];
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

const profileInput = z.object({
  /** Left out for a new profile. */
  id: optional(idInput),
  name: labelInput,
  kind: z.enum(PROFILE_KIND_IDS),
  defaultDays: daysInput,
  maxDays: daysInput,
  allowedNames: linesInput,
});

export function saveProfile(principal: Principal, input: unknown): Promise<Profile> {
  return change(principal, "profile.save", async ({ note, commit }) => {
    const { id, name, kind, maxDays = null, ...asked } = parseInput(profileInput, input);
    const defaultDays =
      asked.defaultDays ?? Math.min(PROFILE_KINDS[kind].defaultDays, maxDays ?? Infinity);
    if (maxDays !== null && defaultDays > maxDays) {
      throw new KeyloftError("invalid-input", "The usual validity cannot exceed the longest.", {
        field: "defaultDays",
      });
    }
    const subtrees = await inField("allowedNames", () => parseSubtrees(asked.allowedNames ?? ""));
    const allowedNames = subtrees
      .map(({ type, value }) =>
        type === "uri"
          ? `uri:${value}`
          : type === "email" && !value.includes("@")
            ? `@${value}`
            : value,
      )
      .join(", ");
    const data = { name, kind, defaultDays, maxDays, allowedNames };
    return commit(async () => {
      const taken = (await listProfiles(principal)).some(
        (other) =>
          other.id !== id && [other.id, other.name.toLowerCase()].includes(name.toLowerCase()),
      );
      if (taken)
        throw new KeyloftError("already-exists", "Another profile has this name.", {
          field: "name",
        });
      if (id) await requireProfile(id);
      const row = await (id
        ? db().profile.update({ where: { id }, data })
        : db().profile.create({ data }));
      note({
        object: { type: "profile", id: row.id, name },
        details: { kind, defaultDays, maxDays: maxDays ?? undefined, allowedNames },
      });
      return fromRow(row);
    });
  });
}

export function deleteProfile(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "profile.delete", async ({ note, commit }) => {
    const { id } = parseInput(z.object({ id: idInput }), input);
    return commit(async () => {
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
      await db().profile.delete({ where: { id } });
    });
  });
}
