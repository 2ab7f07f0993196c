/** Who gets which account, role and keystores through the provider, and what becomes of their tokens. */
import { describe, expect, it, vi } from "vitest";
import { DAY_MS } from "@/lib/pki/base/days";
import {
  addPerson,
  changeRole,
  createEmptyKeystore,
  createToken,
  handOverToken,
  invite,
  listKeystores,
  resetPassword,
  restrictKeystore,
  saveSignInRules,
  saveWebhook,
  setDisabled,
  signIn,
  acceptInvitation,
} from "@/testing/edge";
import { PASSWORD } from "@/testing/keystores";
import { serveWebhook, stopServers } from "@/testing/loopback-servers";
import { auditEvents, signedIn } from "@/testing/services";
import { again, ORIGIN, roundTrip, signInAs, useProvider, VISITOR } from "@/testing/sso";
import { findInvitation, issueSetupToken } from "../access/accounts/invitations";
import { listPeople } from "../access/accounts/people-list";
import { principalOfSession } from "../access/accounts/sessions";
import { principalOfToken } from "../access/accounts/tokens";
import { COMMAND_LINE } from "../access/principal";
import { raiseLapseAlerts } from "../alerts/token-lapse";
import { db } from "../base/db";
import { beginLinking, inviteToLink } from "./linking";
import { beginJoining } from "./visit";

const password = "a-local-password";
const roleOf = async (token: string) => (await principalOfToken(token, VISITOR)).role;
const keystoresOf = async (principal) =>
  (await listKeystores(principal)).items.map(({ name }) => name);
const joinAs = async (login: string, token: string) =>
  signInAs(login, await beginJoining(ORIGIN, { token }));
const stale = (principal) => ({
  ...principal,
  signIn: { ...principal.signIn, authenticatedAt: new Date(0) },
});

async function localAccount(email: string, role: string) {
  await addPerson(COMMAND_LINE, { email, role, password });
  return principalOfSession((await signIn(VISITOR, { email, password })).token, VISITOR);
}

describe("without a default role", () => {
  const current = useProvider({});
  const setGroups = (login: string, groups) =>
    current.idp.people.set(login, { ...current.idp.people.get(login), groups });

  it("knows a person by subject, and gives the highest role of their groups at each sign-in", async () => {
    const setup = await issueSetupToken();
    await signInAs("bob");
    expect(await findInvitation(setup)).toBeDefined();
    const ann = await signInAs("ann");
    expect(ann).toMatchObject({ name: "ann@corp.test", role: "admin" });
    expect(await findInvitation(setup)).toBeUndefined();

    current.idp.people.set("ann", { email: "bob@corp.test", groups: "staff" });
    expect(await signInAs("ann")).toMatchObject({ userId: ann.userId, role: "viewer" });
    expect((await again(ann)).role).toBe("viewer");
    expect((await auditEvents()).at(-1)).toMatchObject({
      action: "account.sign-in",
      actor: "ann@corp.test",
      details: { role: "viewer", formerRole: "admin", providerSubject: "ann" },
    });
    await expect(signInAs("eve")).rejects.toThrow("none of your groups has a role");
    expect(await db().user.count()).toBe(2);
  });

  it("gives nothing to someone who merely has a local admin's email address", async () => {
    const admin = await localAccount("root@corp.test", "admin");
    current.idp.people.set("eve", {
      email: " ROOT@corp.test",
      email_verified: true,
      groups: ["pki"],
    });
    await expect(signInAs("eve")).rejects.toThrow("not linked to yours");
    expect(await db().identity.count()).toBe(0);
    expect(await db().session.findMany()).toMatchObject([{ id: admin.signIn.id }]);
    expect((await auditEvents()).at(-1)).toMatchObject({
      outcome: "refused",
      actor: "not signed in",
    });
  });

  it("names an account for a provider that gives no address", async () => {
    current.idp.people.set("CN=<Zoë>", { groups: ["ops"] });
    expect((await signInAs("CN=<Zoë>")).name).toMatch(/^cnzo\+[\da-f]{8}@sso\.invalid$/);
  });

  it("shuts out someone who has left their groups, and refuses a disabled account", async () => {
    const admin = await signedIn("admin");
    const bob = await signInAs("bob");
    const token = await createToken(bob, { name: "mine" });
    await resetPassword(admin, { email: bob.name, password });
    const second = await signInAs("bob");
    await expect(changeRole(admin, { email: bob.name, role: "admin" })).rejects.toThrow(
      "their groups",
    );

    setGroups("bob", []);
    await expect(signInAs("bob")).rejects.toThrow("none of your groups");
    expect([(await again(second)).role, await roleOf(token)]).toEqual(["stranger", "stranger"]);
    await expect(signIn(VISITOR, { email: bob.name, password })).rejects.toThrow("no longer give");

    setGroups("bob", ["ops"]);
    await signInAs("bob");
    expect(await roleOf(token)).toBe("operator");
    await setDisabled(admin, { email: bob.name }, true);
    await expect(signInAs("bob")).rejects.toThrow("disabled");
  });

  it("opens a restricted keystore to a group, for as long as the provider says so", async () => {
    const admin = await signedIn("admin");
    const { id } = await createEmptyKeystore(admin, { name: "Payments", password: PASSWORD });
    await restrictKeystore(admin, {
      id,
      restricted: true,
      groups: "\ufeff/payments \r\nCN=Audit,DC=corp\r\n",
    });
    const bob = await signInAs("bob");
    const script = await createToken(bob, { name: "mine" });
    const seen = async () => [
      await keystoresOf(bob),
      await keystoresOf(await principalOfToken(script, VISITOR)),
    ];
    expect(await seen()).toEqual([[], []]);
    for (const group of ["payments", "CN=Audit,DC=corp"]) {
      setGroups("bob", ["ops", group]);
      await signInAs("bob");
      expect(await seen()).toEqual([["Payments"], ["Payments"]]);
    }
    setGroups("bob", ["ops", "Payments"]);
    await signInAs("bob");
    expect(await seen()).toEqual([[], []]);
  });

  it("admits by invitation where there are no groups, once", async () => {
    const token = await invite(await signedIn("admin"), {
      email: "new@corp.test",
      role: "operator",
    });
    const late = await beginJoining(ORIGIN, { token });
    expect(await joinAs("eve", token)).toMatchObject({ name: "new@corp.test", role: "operator" });
    expect((await signInAs("eve")).role).toBe("operator");
    await expect(signInAs("bob", late)).rejects.toThrow("has been used");
  });

  it("links a local account for its owner after a fresh sign-in, and to one identity only", async () => {
    const [root, pat] = [
      await localAccount("root@corp.test", "admin"),
      await localAccount("pat@corp.test", "viewer"),
    ];
    const link = async (owner, login) => roundTrip(await beginLinking(owner, ORIGIN), login, owner);
    await expect(beginLinking(stale(pat), ORIGIN)).rejects.toThrow("Confirm it is you");
    await expect(roundTrip(await beginLinking(pat, ORIGIN), "eve", root)).rejects.toThrow("ended");
    await expect(link(root, "bob")).rejects.toThrow("the only admin");
    await link(pat, "eve");
    expect(await signInAs("eve")).toMatchObject({ userId: pat.userId, role: "viewer" });
    await expect(link(root, "eve")).rejects.toThrow("linked to pat@corp.test already");
  });

  it("links one by an admin's invitation, which sets no password", async () => {
    const [admin, pat] = [await signedIn("admin"), await localAccount("pat@corp.test", "operator")];
    const email = pat.name;
    await expect(inviteToLink(stale(admin), { email })).rejects.toThrow("Confirm it is you");
    const token = await inviteToLink(admin, { email });
    await expect(
      acceptInvitation(VISITOR, { token, email, password: "taken-over" }),
    ).rejects.toThrow("already has an account");
    const eve = await joinAs("eve", token);
    expect(eve).toMatchObject({ userId: pat.userId, role: "operator" });

    await joinAs("bob", await inviteToLink(admin, { email }));
    expect((await again(eve)).role).toBe("stranger");
    await expect(signInAs("eve")).rejects.toThrow("none of your groups");
  });

  it("stops personal tokens after the admin's period, with a warning, but not those handed over", async () => {
    const admin = await signedIn("admin");
    await saveWebhook(admin, { channel: "webhook", url: (await serveWebhook()).url });
    stopServers();
    await saveSignInRules(admin, { passwords: "all", tokenDays: 10 });
    const { id } = await createEmptyKeystore(admin, { name: "Web", password: PASSWORD });
    await restrictKeystore(admin, { id, restricted: true, groups: "ops" });
    const bob = await signInAs("bob");
    const tokens = [
      await createToken(bob, { name: "mine" }),
      await createToken(bob, { name: "web-1", keystores: [id] }),
      await createToken(admin, { name: "local" }),
    ];
    const [mine, host] = await Promise.all(tokens.map((one) => principalOfToken(one, VISITOR)));
    const handOver = (by, { token }) => handOverToken(by, { id: token.id, account: " Hosts" });
    await expect(handOver(bob, host)).rejects.toThrow("needs the admin role");
    await expect(handOver(stale(admin), host)).rejects.toThrow("Confirm it is you");
    await expect(handOver(admin, mine)).rejects.toThrow("must end with them");
    await handOver(admin, host);
    const email = "hosts@service.invalid";
    await expect(resetPassword(admin, { email, password })).rejects.toThrow("cannot sign in");
    await expect(inviteToLink(admin, { email })).rejects.toThrow("cannot sign in");
    await expect(changeRole(admin, { email, role: "admin" })).rejects.toThrow("cannot be an admin");

    async function after(days: number) {
      vi.setSystemTime(Date.now() + days * DAY_MS);
      await Promise.all([raiseLapseAlerts(), raiseLapseAlerts()]);
      return [await db().alert.count(), ...(await Promise.all(tokens.map(roleOf)))];
    }
    expect(await after(6)).toEqual([0, "operator", "operator", "admin"]);
    expect(await after(3)).toEqual([1, "operator", "operator", "admin"]);
    expect(await after(2)).toEqual([1, "stranger", "operator", "admin"]);
    expect(await keystoresOf(await principalOfToken(tokens[1], VISITOR))).toEqual(["Web"]);
    await expect(createToken(COMMAND_LINE, { name: "x", email: bob.name })).rejects.toThrow(
      "lapsed",
    );
    await signInAs("bob");
    expect(await roleOf(tokens[0])).toBe("operator");
  });

  it("turns passwords off for everyone else, and the command line lets an admin back in", async () => {
    const root = await localAccount("root@corp.test", "admin");
    const second = await localAccount("second@corp.test", "admin");
    const pat = await localAccount("pat@corp.test", "operator");
    const token = await createToken(pat, { name: "mine" });
    const invitation = await invite(root, { email: "new@corp.test", role: "viewer" });
    const byPassword = ({ name: email }) => signIn(VISITOR, { email, password });
    await expect(saveSignInRules(root, { passwords: "none", tokenDays: 30 })).rejects.toThrow(
      "lock you out",
    );
    await saveSignInRules(root, { passwords: "own", tokenDays: 30 });

    expect([(await again(root)).role, (await again(pat)).role]).toEqual(["admin", "stranger"]);
    await byPassword(root);
    for (const refused of [
      () => byPassword(pat),
      () => byPassword(second),
      () => acceptInvitation(VISITOR, { token: invitation, email: "new@corp.test", password }),
      () => resetPassword(root, { email: second.name, password }),
      () => resetPassword(COMMAND_LINE, { email: pat.name, password }),
    ])
      await expect(refused()).rejects.toThrow(/turned (passwords )?off/);

    await resetPassword(COMMAND_LINE, { email: second.name, password });
    expect((await auditEvents()).at(-1)).toMatchObject({
      action: "user.reset",
      via: "command",
      details: { keepsPassword: true },
    });
    await byPassword(second);
    expect((await listPeople(root)).people.map(({ usesPassword }) => usesPassword)).toEqual([
      false,
      true,
      true,
    ]);
    vi.setSystemTime(Date.now() + 31 * DAY_MS);
    expect(await roleOf(token)).toBe("stranger");
  });
});

describe("with a default role and groups in another claim", () => {
  const current = useProvider({
    KEYLOFT_OIDC_DEFAULT_ROLE: "viewer",
    KEYLOFT_OIDC_GROUPS_CLAIM: "realm_access.roles",
  });

  it("falls back to that role", async () => {
    current.idp.forgedClaims = { realm_access: { roles: ["ops", 7, null] } };
    expect((await signInAs("ann")).role).toBe("operator");
    current.idp.forgedClaims = undefined;
    expect((await signInAs("ann")).role).toBe("viewer");
  });
});
