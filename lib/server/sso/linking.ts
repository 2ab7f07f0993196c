/** The two ways in which an existing account gets an identity at the provider. */
import type { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { type byEmailInput, ownAccount, userObject } from "../access/accounts/credentials";
import { insertInvitation } from "../access/accounts/invitations";
import { requireAnotherAdmin, requireUser } from "../access/accounts/people";
import { requirePasswordAccepted } from "../access/accounts/standing";
import { authorize, requireFreshSignIn } from "../access/authorize";
import { change } from "../access/change";
import type { Principal, Role } from "../access/principal";
import { readPerson } from "./claims";
import {
  beginFlow,
  claimsOfAnswer,
  type Departure,
  type Flow,
  requireConnection,
  spendFlow,
} from "./flow";
import { admit, linkAccount, noEntry, standingOf } from "./membership";

/** A borrowed browser must not add its own way in, so this needs a fresh sign-in. */
export async function beginLinking(principal: Principal, origin: string): Promise<Departure> {
  authorize(principal, "account.link");
  const connection = await requireConnection();
  await requirePasswordAccepted(await ownAccount(principal));
  requireFreshSignIn(principal);
  return beginFlow(connection, origin, { kind: "link", signInId: principal.signIn?.id ?? "" });
}

export function finishLinking(
  principal: Principal,
  flow: Flow,
  query: URLSearchParams,
): Promise<void> {
  return change(principal, "account.link", async ({ note, commit }) => {
    const connection = await requireConnection();
    const person = readPerson(connection, await claimsOfAnswer(connection, flow, query));
    return commit(async (tx) => {
      await spendFlow(tx, flow);
      const account = await ownAccount(principal);
      const standing = standingOf(person, connection, account);
      note({
        object: userObject(account),
        details: { issuer: person.issuer, providerSubject: person.subject, role: standing?.role },
      });
      if (!standing) throw noEntry();
      if (standing.role !== "admin") await requireAnotherAdmin(account);
      await linkAccount(tx, account, person);
      await admit(tx, account, person, standing);
    });
  });
}

/** Returns the link's token. Whoever opens it and signs in at the provider gets the account. */
export function inviteToLink(
  principal: Principal,
  { email }: z.output<typeof byEmailInput>,
): Promise<string> {
  return change(principal, "user.invite-link", ({ note, commit }) =>
    commit(async (tx) => {
      const user = await requireUser(email);
      note({ object: userObject(user) });
      requireFreshSignIn(principal);
      await requireConnection();
      if (user.service) throw new KeyloftError("conflict", "A service account cannot sign in.");
      await tx.invitation.deleteMany({ where: { email } });
      return insertInvitation(tx, email, user.role as Role, user.id);
    }),
  );
}
