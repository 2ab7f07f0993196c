/** The one rule for what a principal may do, and to which objects. */
import { KeyloftError } from "@/lib/pki/base/error";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { type Action, ruleOf } from "./actions";
import { type Grant, ownerIdOf, type Principal, ranksAtLeast } from "./principal";

/** The objects that an action may be done to, as filters for queries. Undefined is all of them. */
export interface Reach {
  readonly keystores: Prisma.KeystoreWhereInput | undefined;
  readonly authorities: Prisma.AuthorityWhereInput | undefined;
}

function grantsFor({ grants }: Principal, action: Action): Grant[] {
  return grants.filter(({ actions }) =>
    typeof actions === "string"
      ? ranksAtLeast(actions, ruleOf(action).role)
      : actions.includes(action),
  );
}

function keystoreFilter({ keystores }: Grant): Reach["keystores"] {
  if (keystores === "all") return undefined;
  if (!("openTo" in keystores)) return { id: { in: [...keystores] } };
  const { openTo = "", among } = keystores;
  const members = { some: { userId: openTo } };
  return {
    ...(among && { id: { in: [...among] } }),
    OR: [{ restricted: false }, { members }, { groups: { some: { group: { members } } } }],
  };
}

function authorityFilter({ authorities }: Grant): Reach["authorities"] {
  return authorities === "all" ? undefined : { id: { in: [...authorities] } };
}

/** Always under `AND`, so that a query can spread it beside conditions of its own. */
function union<Filter>(
  filters: (Filter | undefined)[],
): { AND: Filter | { OR: Filter[] } | { id: { in: [] } } } | undefined {
  const limited = filters.filter((filter) => filter !== undefined);
  if (limited.length < filters.length) return undefined;
  if (limited.length === 0) return { AND: { id: { in: [] } } };
  return { AND: limited.length === 1 ? (limited[0] as Filter) : { OR: limited } };
}

/**
 * What `principal` may do `action` to. A list is read through this filter, and so is a single object,
 * so the two cannot disagree. Without a grant for the action, it matches nothing.
 */
export function reachOf(principal: Principal, action: Action): Reach {
  const grants = grantsFor(principal, action);
  return {
    keystores: union(grants.map(keystoreFilter)),
    authorities: union(grants.map(authorityFilter)),
  };
}

/** The issued certificates that `principal` may do `action` to, as a filter like those of `reachOf`. */
export function issuedInReach(
  principal: Principal,
  action: Action,
): Prisma.IssuedCertificateWhereInput | undefined {
  const filters = grantsFor(principal, action).map((grant) => {
    const authority = authorityFilter(grant);
    if (grant.issued === "own") return { authority, issuedById: ownerIdOf(principal) };
    return authority && { authority };
  });
  return union<Prisma.IssuedCertificateWhereInput>(filters);
}

/** The names that an authority may certify for `principal`, by whatever action. Undefined is any. */
export function grantedNames({ grants }: Principal, authorityId: string): string | undefined {
  const lists = grants
    .filter(({ authorities }) => authorities === "all" || authorities.includes(authorityId))
    .flatMap(({ names }) => names ?? []);
  return lists.length > 0 ? lists.join("\n") : undefined;
}

/** Whether `principal` may do `action` to anything at all. */
export function may(principal: Principal, action: Action): boolean {
  return grantsFor(principal, action).length > 0;
}

export function requireSignedIn({ role }: Principal): void {
  if (role === "stranger") throw new KeyloftError("unauthenticated", "Sign in first.");
}

/** Why `principal` cannot do `action`, at all or to an object that it can see. */
export function refusalError(principal: Principal, action: Action): KeyloftError {
  if (principal.token?.limited) {
    return new KeyloftError(
      "forbidden",
      "This token is limited, and may not do this. Its owner can see in Settings what it may do.",
    );
  }
  const needed = ruleOf(action).role;
  return new KeyloftError(
    "forbidden",
    ranksAtLeast(principal.role, needed)
      ? "Your access does not include this. Ask an admin."
      : `This needs the ${needed} role, and yours is ${principal.role}. Ask an admin.`,
  );
}

/** Throws unless `may`. Which objects it may be done to is decided when they are looked up. */
export function authorize(principal: Principal, action: Action): void {
  if (may(principal, action)) return;
  requireSignedIn(principal);
  throw refusalError(principal, action);
}

export function visibleKeystores(principal: Principal): Reach["keystores"] {
  return reachOf(principal, "keystore.read").keystores;
}

export function visibleAuthorities(principal: Principal): Reach["authorities"] {
  return reachOf(principal, "authority.read").authorities;
}

/** Grants do not name single servers: a principal sees all of them or none. */
export function visibleServers(principal: Principal): Prisma.WatchedServerWhereInput | undefined {
  return may(principal, "server.read") ? undefined : { id: { in: [] } };
}

const FRESH_MS = 5 * 60_000;

export function hasFreshSignIn({ signIn }: Principal): boolean {
  return signIn !== undefined && Date.now() - signIn.authenticatedAt.getTime() <= FRESH_MS;
}

/** For what a borrowed browser or a token must not do. Forms answer it with `ConfirmIdentity`. */
export function requireFreshSignIn(principal: Principal): void {
  if (principal.via === "command") return;
  if (!principal.signIn)
    throw new KeyloftError("forbidden", "A token cannot do this. Sign in to the console.");
  if (!hasFreshSignIn(principal)) {
    throw new KeyloftError("reauthentication-required", "Confirm it is you to go on.");
  }
}
