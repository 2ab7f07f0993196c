/** Who a provider's claims say that someone is, and the role that follows. */
import { createHash } from "node:crypto";
import type { Claims } from "@/lib/peer/oidc/provider";
import { KeyloftError } from "@/lib/pki/base/error";
import { emailInput } from "../access/accounts/credentials";
import { type Role, ROLES } from "../access/principal";
import { canonicalGroup, isGroupName, type OidcConnection } from "../base/environment/oidc";

export interface ProviderPerson {
  readonly issuer: string;
  readonly subject: string;
  /** What a new account is called. It never finds an account. */
  readonly email: string;
  readonly groups: readonly string[];
  /** The highest that their groups give. */
  readonly groupRole: Role | undefined;
}

/** `name` is a claim, or a path into one, such as Keycloak's `realm_access.roles`. */
function claimAt(claims: unknown, name: string): unknown {
  if (typeof claims !== "object" || claims === null) return undefined;
  const members = new Map<string, unknown>(Object.entries(claims));
  const [first = "", ...rest] = name.split(".");
  if (members.has(name) || rest.length === 0) return members.get(name);
  return claimAt(members.get(first), rest.join("."));
}

function emailIn(claims: Claims): string | undefined {
  return [claims.email, claims.preferred_username, claims.upn]
    .map((claim) => emailInput.safeParse(claim).data)
    .find(Boolean);
}

/** For a provider that gives no address. The domain `.invalid` can be nobody's mailbox (RFC 2606). */
function standInEmail(issuer: string, { sub, preferred_username: name }: Claims): string {
  const tag = createHash("sha256").update(`${issuer} ${sub}`).digest("hex").slice(0, 8);
  const word = (typeof name === "string" ? name : sub).toLowerCase().replace(/[^\w.-]/g, "");
  return `${word.slice(0, 40)}+${tag}@sso.invalid`;
}

export function claimsSuffice({ groupsClaim }: OidcConnection, claims: Claims): boolean {
  return emailIn(claims) !== undefined && claimAt(claims, groupsClaim) !== undefined;
}

function groupsIn(claims: Claims, { groupsClaim }: OidcConnection): string[] {
  const sent = claimAt(claims, groupsClaim);
  // Taking this for "no groups" would shut out someone who has too many.
  if (sent === undefined && (claimAt(claims._claim_names, groupsClaim) || claims.hasgroups)) {
    throw new KeyloftError(
      "configuration",
      "The provider left your groups out, because you have too many. An admin must have it send only the groups that are assigned to Keyloft.",
    );
  }
  const names = [sent].flat().filter((name) => typeof name === "string");
  return [...new Set(names.map(canonicalGroup).filter(isGroupName))];
}

export function readPerson(connection: OidcConnection, claims: Claims): ProviderPerson {
  const { issuer, roles } = connection;
  // OpenID Connect Core §2 allows 255 characters.
  if (!/^[^\p{Cc}\p{Cs}]{1,255}$/u.test(claims.sub))
    throw new KeyloftError(
      "malformed",
      "The provider's identifier for you is empty, too long or not text.",
    );
  const groups = groupsIn(claims, connection);
  const given = roles.filter(({ group }) => groups.includes(group)).map(({ role }) => role);
  return {
    issuer,
    subject: claims.sub,
    email: emailIn(claims) ?? standInEmail(issuer, claims),
    groups,
    groupRole: ROLES.findLast((role) => given.includes(role)),
  };
}
