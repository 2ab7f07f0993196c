/** What an order must pass before any name is validated. The pipeline judges the certificate again. */
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { nameConstraints } from "@/lib/pki/extensions/read";
import { whyOutside } from "@/lib/pki/issuing/allowed-names";
import { whyNotGranted } from "@/lib/pki/issuing/granted-names";
import { parseSubtrees } from "@/lib/pki/issuing/host-names";
import type { Profile } from "@/lib/pki/issuing/profiles";
import { constraintViolation } from "@/lib/pki/validation/name-constraints";
import { type Authority, authorityChain } from "../authorities/record";
import { requireIssuableProfile } from "../issuing/issue";
import type { AccountPost } from "./caller";
import { authorityOf } from "./directory";
import { type Identifier, nameOf } from "./identifiers";
import { bindingRequired } from "./new-account";
import { AcmeProblem, problemObject } from "./problem";
import { requireOnline } from "./settings";

export interface Issuance {
  readonly authority: Authority;
  readonly profile: Profile;
  /** The longest validity. */
  readonly days: number;
}

/** Throws unless the authority can issue to this account now. */
export async function requireIssuance(post: AccountPost): Promise<Issuance> {
  const { directory, account, principal } = post;
  const { settings } = directory;
  if (settings.requireExternalAccount && !account.binding) throw bindingRequired();
  const authority = await authorityOf(directory);
  try {
    const profile = await requireIssuableProfile(principal, authority, settings.profileId);
    requireOnline(authority);
    return { authority, profile, days: Math.min(settings.days, profile.maxDays ?? Infinity) };
  } catch (error) {
    if (!isKeyloftError(error) || error.field !== "profile") throw error;
    throw new KeyloftError(
      "conflict",
      `${authority.name} no longer issues the profile in its ACME settings. An admin must choose another.`,
    );
  }
}

/** Why a name is outside the lists of the server and of the account's binding key. */
export function whyNotAllowed(
  { directory, account }: AccountPost,
  identifier: Identifier,
): string | undefined {
  const names = [nameOf(identifier)];
  if (account.allowedNames !== null && whyNotGranted(names, account.allowedNames))
    return `${identifier.value} is outside the names of this account's binding key. Order a name within them, or ask an admin for another key.`;
  return whyNotGranted(names, directory.settings.allowedNames)
    ? `${identifier.value} is outside the names that this directory allows. Order another, or ask an admin to add it.`
    : undefined;
}

function whyNotIssuable(
  { authority, profile }: Issuance,
  identifier: Identifier,
): string | undefined {
  const names = [nameOf(identifier)];
  if (profile.allowedNames && whyOutside(names, parseSubtrees(profile.allowedNames)))
    return `${identifier.value} is outside the names of the profile "${profile.name}". Order another, or ask an admin to add it.`;
  const isConstrained = authorityChain(authority).some((issuer) => {
    const constraints = nameConstraints(issuer);
    return constraints && constraintViolation(names, constraints);
  });
  return isConstrained
    ? `${identifier.value} is outside the name constraints of ${authority.name}. Order it from another authority.`
    : undefined;
}

/** With a subproblem for each name that is refused (RFC 8555 §6.7.1). */
export function refusalOfNames(
  post: AccountPost,
  issuance: Issuance,
  identifiers: readonly Identifier[],
): AcmeProblem | undefined {
  const refused = identifiers.flatMap((identifier) => {
    const why = whyNotAllowed(post, identifier) ?? whyNotIssuable(issuance, identifier);
    return why ? [{ identifier, why }] : [];
  });
  const [first, ...others] = refused;
  if (!first) return undefined;
  const subproblems = refused.map(({ identifier, why }) => ({
    ...problemObject(new AcmeProblem("rejectedIdentifier", why)),
    identifier,
  }));
  const more = others.length > 0 ? ` Other names refused: ${others.length}.` : "";
  return new AcmeProblem("rejectedIdentifier", first.why + more, { members: { subproblems } });
}
