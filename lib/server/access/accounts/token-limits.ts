/** What a token can be held to, and the grants that follow from it. */
import { z } from "zod";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { formatSubtree, parseGrantedNames } from "@/lib/pki/issuing/host-names";
import type { ApiToken } from "../../base/database/generated/sqlite/client";
import { db } from "../../base/db";
import { type Action, ruleOf } from "../actions";
import { reachOf, visibleKeystores } from "../authorize";
import { type Grant, type Principal, ranksAtLeast, type Role } from "../principal";

/** Listed one by one, so that no action added later reaches a token that is already on a host. */
const KEYSTORE_TOKEN_ACTIONS: readonly Action[] = [
  "keystore.read",
  "keystore.download",
  "keystore.take-keys",
  "entry.export",
  // For a converted copy or an exported key, with the password in the request.
  "keystore.unlock",
  "certificate.read",
];

const AUTHORITY_TOKEN_ACTIONS: readonly Action[] = [
  "authority.read",
  "certificate.issue",
  "certificate.download",
  "certificate.renew",
  "certificate.revoke",
  "certificate.read",
  // For an offline authority, with the password in the request. The keystore itself stays hidden.
  "keystore.unlock",
];

const MAX_KEYSTORES = 100;
const MAX_NAMES_LENGTH = 10_000;

/** One value or several, which a form, JSON and a command line each send in their own way. */
const oneOrMany = z
  .union([z.string(), z.array(z.string())])
  .transform((value) => [value].flat().join("\n"));

export const limitFields = {
  /** A form sends nothing for an empty list, which must not pass for "no limit". */
  limit: z.enum(["none", "keystores", "authority"]).optional(),
  keystores: oneOrMany
    .transform((text) => [...new Set(text.split(/[\s,]+/).filter(Boolean))])
    .pipe(
      z
        .array(z.uuid("Give a keystore's ID, as in the address of its page."))
        .max(MAX_KEYSTORES, `Choose at most ${MAX_KEYSTORES} keystores.`),
    )
    .optional()
    .describe("The IDs of the keystores that it may read and download"),
  authority: z
    .uuid("Give an authority's ID, as in the address of its page.")
    .optional()
    .describe("The ID of the authority at which it may issue"),
  names: oneOrMany
    .pipe(z.string().max(MAX_NAMES_LENGTH, "This is too long."))
    .optional()
    .describe("The domains, wildcards, address ranges and mailboxes that it may have certified"),
};

export type TokenLimit = Pick<ApiToken, "keystoreIds" | "authorityId" | "names">;

export function isLimited({ keystoreIds, authorityId }: TokenLimit): boolean {
  return keystoreIds !== null || authorityId !== null;
}

export function keystoreIdsOf({ keystoreIds }: Pick<TokenLimit, "keystoreIds">): string[] {
  return keystoreIds?.split(" ") ?? [];
}

function invalid(field: string, message: string): KeyloftError {
  return new KeyloftError("invalid-input", message, { field });
}

async function keystoreLimit(owner: Principal, ids: readonly string[]): Promise<TokenLimit> {
  if (ids.length === 0) throw invalid("keystores", "Choose at least one keystore.");
  const found = await db().keystore.findMany({
    where: { id: { in: [...ids] }, ...visibleKeystores(owner) },
    select: { id: true },
  });
  const missing = ids.find((id) => !found.some((keystore) => keystore.id === id));
  if (missing) {
    throw new KeyloftError(
      "not-found",
      `There is no keystore ${missing} that ${owner.name} may read.`,
      {
        field: "keystores",
      },
    );
  }
  return { keystoreIds: ids.join(" "), authorityId: null, names: null };
}

async function authorityLimit(
  owner: Principal,
  authorityId: string | undefined,
  typedNames = "",
): Promise<TokenLimit> {
  if (!authorityId)
    throw invalid("authority", "Choose the authority that is to certify these names.");
  const names = await inField("names", () => parseGrantedNames(typedNames));
  if (names.length === 0)
    throw invalid("names", "List the names that it may have certified, such as *.example.com.");
  const where = { id: authorityId, AND: reachOf(owner, "certificate.issue").authorities };
  if (!(await db().authority.findUnique({ where, select: { id: true } }))) {
    throw new KeyloftError(
      "not-found",
      `There is no such authority at which ${owner.name} may issue.`,
      {
        field: "authority",
      },
    );
  }
  return { keystoreIds: null, authorityId, names: names.map(formatSubtree).join(", ") };
}

/** The limit that was asked for, if `owner` can reach all that it names. */
export async function checkedLimit(
  owner: Principal,
  { limit, keystores, authority, names }: z.output<z.ZodObject<typeof limitFields>>,
): Promise<TokenLimit> {
  const toKeystores = limit === "keystores" || keystores !== undefined;
  const toAuthority = limit === "authority" || authority !== undefined || names !== undefined;
  if ([limit === "none", toKeystores, toAuthority].filter(Boolean).length > 1)
    throw invalid("limit", "A token is held to keystores or to an authority. Make one for each.");
  if (toKeystores) return keystoreLimit(owner, keystores ?? []);
  if (toAuthority) return authorityLimit(owner, authority, names);
  return { keystoreIds: null, authorityId: null, names: null };
}

/** Never more than `owner` may do now, nor than `role` may. */
export async function limitedGrant(
  limit: TokenLimit,
  owner: Principal,
  role: Role,
): Promise<Grant> {
  const withinRole = (actions: readonly Action[]): Action[] =>
    actions.filter((action) => ranksAtLeast(role, ruleOf(action).role));
  const withinReach = (among: string[]): Grant["keystores"] =>
    owner.role === "admin" ? among : { openTo: owner.userId, among };
  const { authorityId, names } = limit;
  if (authorityId === null) {
    return {
      actions: withinRole(KEYSTORE_TOKEN_ACTIONS),
      keystores: withinReach(keystoreIdsOf(limit)),
      authorities: [],
    };
  }
  const authority = await db().authority.findUnique({
    where: { id: authorityId },
    select: { keystoreId: true },
  });
  return {
    actions: withinRole(AUTHORITY_TOKEN_ACTIONS),
    keystores: withinReach(authority ? [authority.keystoreId] : []),
    authorities: [authorityId],
    names: names ?? "",
    issued: "own",
  };
}
