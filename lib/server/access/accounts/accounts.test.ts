import { afterEach, describe, expect, test, vi } from "vitest";
import {
  acceptInvitation,
  addPerson,
  changeOwnPassword,
  changeRole,
  confirmPassword,
  createToken,
  invite,
  resetPassword,
  revokeToken,
  setDisabled,
  signIn,
  turnOnSecondFactor,
} from "@/testing/edge";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { totp } from "@/testing/totp";
import { db } from "../../base/db";
import { requireFreshSignIn } from "../authorize";
import { COMMAND_LINE, stranger } from "../principal";
import { issueSetupToken } from "./invitations";
import { offerSecondFactor } from "./second-factor";
import { principalOfSession, signOut } from "./sessions";
import { listTokens } from "./token-list";
import { principalOfToken } from "./tokens";

useServices();
afterEach(() => vi.useRealTimers());

const visitor = stranger("127.0.0.1");
const [email, password] = ["pat@example.test", "correct horse"];
const later = (minutes: number) => vi.setSystemTime(Date.now() + minutes * 60_000);
const codeOf = (work: Promise<unknown>) =>
  work.then(
    () => "ok",
    ({ code }) => code,
  );
const roleOf = async (token: string) => (await principalOfSession(token, visitor)).role;

async function pat(role = "operator") {
  await addPerson(COMMAND_LINE, { email, role, password });
  const { token } = await signIn(visitor, { email: " Pat@Example.test ", password });
  return { token, actor: await principalOfSession(token, visitor) };
}

describe("links", () => {
  test("of two people racing with setup links, one becomes admin", async () => {
    const tokens = [await issueSetupToken(), await issueSetupToken()];
    const outcomes = await Promise.all(
      tokens.map((token, n) =>
        codeOf(acceptInvitation(visitor, { token, email: `${n}@example.test`, password })),
      ),
    );
    expect(outcomes.sort()).toEqual(["forbidden", "ok"]);
    expect(await db().user.findMany()).toMatchObject([{ role: "admin" }]);
    expect(await issueSetupToken()).toBeUndefined();
  });

  test("an invitation fixes the email and role, works once, and expires", async () => {
    const admin = await signedIn("admin");
    const [token, slow] = [
      await invite(admin, { email, role: "viewer" }),
      await invite(admin, { email: "slow@example.test", role: "viewer" }),
    ];
    const session = await acceptInvitation(visitor, {
      token,
      email: "other@example.test",
      role: "admin",
      password,
    });
    expect(await principalOfSession(session.token, visitor)).toMatchObject({
      name: email,
      role: "viewer",
    });
    expect(await codeOf(acceptInvitation(visitor, { token, email, password }))).toBe("forbidden");
    later(7 * 24 * 60 + 1);
    expect(await codeOf(acceptInvitation(visitor, { token: slow, email, password }))).toBe(
      "forbidden",
    );
  });
});

describe("a sign-in", () => {
  test("follows a change of role at once, and ends on disabling, with its tokens", async () => {
    const { token, actor } = await pat();
    const apiToken = await createToken(actor, { name: "ci" });
    await changeRole(COMMAND_LINE, { email, role: "viewer" });
    expect([await roleOf(token), (await principalOfToken(apiToken, visitor)).role]).toEqual([
      "viewer",
      "viewer",
    ]);
    await setDisabled(COMMAND_LINE, { email }, true);
    expect([await roleOf(token), (await principalOfToken(apiToken, visitor)).role]).toEqual([
      "stranger",
      "stranger",
    ]);
    expect(await codeOf(signIn(visitor, { email, password }))).toBe("forbidden");
  });

  test("ends on sign-out, on a new password elsewhere, and after 12 hours", async () => {
    const { token, actor } = await pat();
    const other = await signIn(visitor, { email, password });
    await changeOwnPassword(actor, { password, newPassword: "battery staple" });
    expect([await roleOf(token), await roleOf(other.token)]).toEqual(["operator", "stranger"]);
    await signOut(actor);
    expect(await roleOf(token)).toBe("stranger");
    const last = await signIn(visitor, { email, password: "battery staple" });
    later(12 * 60 + 1);
    expect(await roleOf(last.token)).toBe("stranger");
  });

  test("is fresh for five minutes, and again after the password is confirmed", async () => {
    const { token } = await pat();
    const fresh = async () => requireFreshSignIn(await principalOfSession(token, visitor));
    later(6);
    expect(await codeOf(fresh())).toBe("reauthentication-required");
    await confirmPassword(await principalOfSession(token, visitor), { password });
    expect(await codeOf(fresh())).toBe("ok");
  });

  test("allows ten guesses at an account, however many arrive at once from however many addresses", async () => {
    await pat();
    const guesses = Array.from({ length: 14 }, (_, n) =>
      codeOf(signIn(stranger(`192.0.2.${n}`), { email, password: `guess ${n}` })),
    );
    expect((await Promise.all(guesses)).filter((code) => code === "wrong-password")).toHaveLength(
      10,
    );
    expect(await codeOf(signIn(visitor, { email, password }))).toBe("rate-limited");
    expect((await auditEvents()).at(-1)).toMatchObject({ outcome: "refused", objectName: email });
    later(16);
    expect(await codeOf(signIn(visitor, { email, password }))).toBe("ok");
  });

  test("under an unknown email is recorded without it, since it may be a password", async () => {
    expect(await codeOf(signIn(visitor, { email: "p@ssw0rd-typed-here", password }))).toBe(
      "wrong-password",
    );
    expect(JSON.stringify([await auditEvents(), await db().attempt.findMany()])).not.toContain(
      "ssw0rd",
    );
  });
});

test("the last admin can be neither demoted nor disabled", async () => {
  await pat("admin");
  expect(await codeOf(changeRole(COMMAND_LINE, { email, role: "viewer" }))).toBe("conflict");
  expect(await codeOf(setDisabled(COMMAND_LINE, { email }, true))).toBe("conflict");
});

test("a second factor's code works once, and a reset can drop it", async () => {
  const { actor } = await pat();
  const { offer, key } = await offerSecondFactor(actor);
  await turnOnSecondFactor(actor, { offer, password, code: totp(key) });
  later(2);
  const code = totp(key);
  expect(await codeOf(signIn(visitor, { email, password }))).toBe("password-required");
  expect(
    await codeOf(
      signIn(visitor, { email, password, code: `${code.slice(0, 3)} ${code.slice(3)}` }),
    ),
  ).toBe("ok");
  expect(await codeOf(signIn(visitor, { email, password, code }))).toBe("wrong-password");
  await resetPassword(COMMAND_LINE, { email, password: "a new password", dropSecondFactor: true });
  expect(await codeOf(signIn(visitor, { email, password: "a new password" }))).toBe("ok");
});

test("a token is stored hashed, stays below its owner, cannot make another, and ends", async () => {
  const actor = await signedIn("operator");
  expect(await codeOf(createToken(actor, { name: "up", role: "admin" }))).toBe("forbidden");
  const [brief, revoked] = [
    await createToken(actor, { name: "brief", role: "viewer", days: 1 }),
    await createToken(actor, { name: "revoked" }),
  ];
  expect(JSON.stringify(await db().apiToken.findMany())).not.toContain(brief.slice(4));
  const holder = await principalOfToken(brief, stranger("127.0.0.1", "api"));
  expect(holder).toMatchObject({ name: actor.name, role: "viewer", via: "api" });
  expect(await codeOf(createToken(holder, { name: "more" }))).toBe("forbidden");

  const { id } = (await listTokens(actor)).find(({ name }) => name === "revoked");
  expect(await codeOf(revokeToken(await signedIn("operator"), { id }))).toBe("not-found");
  await revokeToken(actor, { id });
  expect(await principalOfToken(revoked, visitor)).toBe(visitor);
  later(24 * 60 + 1);
  expect(await principalOfToken(brief, visitor)).toBe(visitor);
});
