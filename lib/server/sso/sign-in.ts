/** Signing in through the provider, for the first time or again, and proving afresh who one is. */
import { type Claims, CLOCK_TOLERANCE_SECONDS } from "@/lib/peer/oidc/provider";
import { KeyloftError } from "@/lib/pki/base/error";
import { ownAccount, requireEnabled, userObject } from "../access/accounts/credentials";
import { requireInvitation } from "../access/accounts/invitations";
import { requireUserById } from "../access/accounts/people";
import { actingAs, type NewSession, startSession } from "../access/accounts/sessions";
import { isShutOut, NO_PASSWORD } from "../access/accounts/standing";
import { change } from "../access/change";
import { type Principal, stranger } from "../access/principal";
import type { User } from "../base/database/generated/sqlite/client";
import { db, type Transaction } from "../base/db";
import type { OidcConnection } from "../base/environment/oidc";
import { type ProviderPerson, readPerson } from "./claims";
import { claimsOfAnswer, type Flow, requireConnection, spendFlow } from "./flow";
import {
  accountOf,
  admit,
  linkAccount,
  noEntry,
  shutOut,
  type Standing,
  standingOf,
} from "./membership";

const TOLERANCE_MS = CLOCK_TOLERANCE_SECONDS * 1000;

/** When the provider last checked who this is. 1970 if it does not say, or names a time still to come. */
function authenticatedAt({ auth_time: seconds = 0 }: Claims): Date {
  const [said, now] = [seconds * 1000, Date.now()];
  return new Date(said > 0 && said <= now + TOLERANCE_MS ? Math.min(said, now) : 0);
}

/** Undefined if the provider checked who this is during `flow`. */
export function whyNotFresh(claims: Claims, { startedAt }: Flow): string | undefined {
  if (claims.auth_time === undefined)
    return "The provider does not say when you signed in. An admin must have it send the claim auth_time.";
  if (authenticatedAt(claims).getTime() >= startedAt - TOLERANCE_MS) return undefined;
  return "The provider did not ask you to sign in afresh, or its clock is wrong. Sign out of it, and try again.";
}

/** Takes the role from someone whom the provider no longer admits, which must outlast their refusal. */
async function shutOutUnlessAdmitted(
  caller: Principal,
  person: ProviderPerson,
  connection: OidcConnection,
  user: User | undefined,
): Promise<void> {
  if (!user || standingOf(person, connection, user)) return;
  if (!isShutOut(user)) {
    await change(caller, "account.lose-role", ({ note, commit }) => {
      note({ object: userObject(user), details: { from: user.role, issuer: person.issuer } });
      return commit((tx) => shutOut(tx, user));
    });
  }
  throw noEntry();
}

async function createAccount(
  tx: Transaction,
  email: string,
  standing: Standing | undefined,
): Promise<User> {
  if (!standing) throw noEntry();
  if (await db().user.findUnique({ where: { email } })) {
    throw new KeyloftError(
      "forbidden",
      `Keyloft has an account for ${email} that is not linked to yours at the provider. If it is yours, sign in with its password and link it under Settings, or ask an admin for an invitation.`,
    );
  }
  await tx.invitation.deleteMany({ where: { email } });
  return tx.user.create({ data: { email, ...standing, passwordHash: NO_PASSWORD } });
}

async function accountByInvitation(tx: Transaction, token: string): Promise<User> {
  const { email, role, linksUserId } = await requireInvitation(token);
  if (email === null)
    throw new KeyloftError("forbidden", "The link for the first admin needs a password.");
  await tx.invitation.deleteMany({ where: { email } });
  if (linksUserId !== null) return requireUserById(linksUserId);
  return createAccount(tx, email, { role: role as Standing["role"], roleSource: null });
}

export function finishSignIn(
  { address, browser, signIn }: Principal,
  flow: Flow,
  query: URLSearchParams,
  invitation: string | undefined,
): Promise<NewSession> {
  const caller = { ...stranger(address), browser };
  return change(
    caller,
    invitation ? "account.join" : "account.sign-in",
    async ({ note, commit }) => {
      const connection = await requireConnection();
      note({ details: { issuer: connection.issuer } });
      const claims = await claimsOfAnswer(connection, flow, query);
      const person = readPerson(connection, claims);
      const known = await accountOf(person);
      note({
        object: known ? userObject(known) : { type: "user", id: person.email, name: person.email },
        details: { providerSubject: person.subject },
      });
      await shutOutUnlessAdmitted(caller, person, connection, known);

      return commit(async (tx) => {
        await spendFlow(tx, flow);
        const account = invitation
          ? await accountByInvitation(tx, invitation)
          : ((await accountOf(person)) ??
            (await createAccount(tx, person.email, standingOf(person, connection))));
        requireEnabled(account);
        const standing = standingOf(person, connection, account);
        if (!standing) throw noEntry();
        await linkAccount(tx, account, person);
        const user = await admit(tx, account, person, standing);
        const formerRole = account.role === user.role ? undefined : account.role;
        note({
          principal: actingAs(user, caller),
          object: userObject(user),
          details: { role: user.role, formerRole },
        });
        // Its cookie is about to be replaced.
        if (signIn) await tx.session.deleteMany({ where: { id: signIn.id } });
        return startSession(tx, user, { caller, providerAuthenticatedAt: authenticatedAt(claims) });
      });
    },
  );
}

/** What typing the password again is to a local account. It counts as a sign-in, so groups are read anew. */
export function finishConfirmation(
  principal: Principal,
  flow: Flow,
  query: URLSearchParams,
): Promise<void> {
  return change(principal, "account.confirm", async ({ note, commit }) => {
    const connection = await requireConnection();
    note({ details: { issuer: connection.issuer } });
    const claims = await claimsOfAnswer(connection, flow, query);
    const person = readPerson(connection, claims);
    const known = await accountOf(person);
    if (known?.id !== principal.userId)
      throw new KeyloftError(
        "forbidden",
        `You signed in to the provider as someone other than ${principal.name}. Try again.`,
      );
    await shutOutUnlessAdmitted(principal, person, connection, known);
    const stale = whyNotFresh(claims, flow);
    if (stale) throw new KeyloftError("forbidden", stale);

    return commit(async (tx) => {
      await spendFlow(tx, flow);
      const account = await ownAccount(principal);
      const standing = standingOf(person, connection, account);
      if (!standing) throw noEntry();
      const { role } = await admit(tx, account, person, standing);
      if (role !== account.role) note({ details: { role, formerRole: account.role } });
      await tx.session.updateMany({
        where: { id: principal.signIn?.id ?? "" },
        data: { authenticatedAt: authenticatedAt(claims) },
      });
    });
  });
}
