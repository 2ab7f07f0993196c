/** Ways back in: recovery codes, known browsers, and ending sign-ins. */
import { expect, it } from "vitest";
import { addPerson, resetPassword, signIn, turnOnSecondFactor } from "@/testing/edge";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { totp } from "@/testing/totp";
import { db } from "../../base/db";
import { COMMAND_LINE, stranger } from "../principal";
import { offerSecondFactor, renewRecoveryCodes, turnOffSecondFactor } from "./second-factor";
import { principalOfSession } from "./sessions";
import { endSignIns, listSignIns } from "./sign-ins";

useServices();

const visitor = stranger("127.0.0.1");
const account = { email: "pat@example.test", password: "pats-own-password" };
const outcomeOf = (caller, fields) =>
  signIn(caller, { ...account, ...fields }).then(
    () => "in",
    ({ code }) => code,
  );

/** A browser that has signed in, with and without its sign-in. */
async function browserOf(fields = {}, from = visitor) {
  const { token, knownAccounts } = await signIn(from, { ...account, ...fields });
  const known = { ...visitor, browser: { name: "Firefox on Linux", knownAccounts } };
  return { known, principal: await principalOfSession(token, known) };
}

async function guess(caller, times: number) {
  const outcomes = Array.from({ length: times }, () => outcomeOf(caller, { password: "wrong" }));
  return (await Promise.all(outcomes)).filter((code) => code === "wrong-password").length;
}

it("takes each recovery code once, as people type it, and stores only hashes", async () => {
  await addPerson(COMMAND_LINE, { ...account, role: "viewer" });
  const { principal } = await browserOf();
  const turnOn = async () => {
    const { offer, key } = await offerSecondFactor(principal);
    return turnOnSecondFactor(principal, { ...account, offer, code: totp(key) });
  };
  const codes = await turnOn();
  expect(new Set(codes).size).toBe(10);
  expect(await outcomeOf(visitor, { code: codes[0], password: "wrong" })).toBe("wrong-password");
  const racing = [codes[0], ` ${codes[0].toUpperCase().replaceAll("-", " ")}\r\n`];
  const outcomes = await Promise.all(racing.map((code) => outcomeOf(visitor, { code })));
  expect(outcomes.sort()).toEqual(["in", "wrong-password"]);
  expect(
    await outcomeOf(visitor, { code: codes[1].replaceAll("0", "O").replaceAll("-", "–") }),
  ).toBe("in");
  expect((await auditEvents()).at(-1).details).toEqual({ recoveryCode: true });
  const stored = JSON.stringify([await db().recoveryCode.findMany(), await auditEvents()]);
  expect(
    codes.filter((code) => stored.includes(code.replaceAll("-", "")) || stored.includes(code)),
  ).toEqual([]);

  const stale = { ...principal, signIn: { ...principal.signIn, authenticatedAt: new Date(0) } };
  await expect(renewRecoveryCodes(stale)).rejects.toThrow("Confirm it is you");
  const [next] = await renewRecoveryCodes(principal);
  expect(await outcomeOf(visitor, { code: codes[2] })).toBe("wrong-password");
  expect(await outcomeOf(visitor, { code: next })).toBe("in");

  await turnOffSecondFactor(principal, account);
  expect(await db().recoveryCode.count()).toBe(0);
  await turnOn();
  await resetPassword(COMMAND_LINE, { ...account, dropSecondFactor: true });
  expect(await db().recoveryCode.count()).toBe(0);
});

it("lets a known browser in while strangers are locked out, and limits it apart", async () => {
  await addPerson(COMMAND_LINE, { ...account, role: "viewer" });
  const other = { email: "eve@example.test" };
  await addPerson(COMMAND_LINE, { ...account, ...other, role: "viewer" });
  const [laptop, phone, eves] = [await browserOf(), await browserOf(), await browserOf(other)];
  const shared = await browserOf(other, (await browserOf()).known);
  const forged = {
    ...visitor,
    browser: { knownAccounts: `${laptop.known.browser.knownAccounts}AA` },
  };

  expect(await guess(visitor, 12)).toBe(10);
  for (const caller of [visitor, stranger("192.0.2.1"), eves.known, forged])
    expect(await outcomeOf(caller)).toBe("rate-limited");
  for (const { known } of [laptop, shared]) expect(await outcomeOf(known)).toBe("in");
  expect(await outcomeOf(visitor)).toBe("rate-limited");

  expect(await guess(laptop.known, 12)).toBe(10);
  expect([await outcomeOf(laptop.known), await outcomeOf(phone.known)]).toEqual([
    "rate-limited",
    "in",
  ]);
});

it("gives whoever knew an old password ten guesses, however many marks they gathered", async () => {
  await addPerson(COMMAND_LINE, { ...account, role: "viewer" });
  const gathered = [await browserOf(), await browserOf()];
  const changed = { password: "a-newer-password" };
  await resetPassword(COMMAND_LINE, { ...account, ...changed });
  const own = await browserOf(changed);
  expect([await guess(gathered[0].known, 7), await guess(gathered[1].known, 7)]).toEqual([7, 3]);
  expect(await outcomeOf(own.known, changed)).toBe("in");
});

it("shows and ends one's own sign-ins, and only an admin anyone's", async () => {
  await addPerson(COMMAND_LINE, { ...account, role: "viewer" });
  const first = await browserOf();
  const [pat, second, third] = [first, await browserOf({}, first.known), await browserOf()].map(
    ({ principal }) => principal,
  );
  const [operator, admin] = [await signedIn("operator"), await signedIn("admin")];
  const alive = () =>
    Promise.all(
      [pat, second, third].map(async ({ signIn }) =>
        Boolean((await principalOfSession(signIn.secret, visitor)).signIn),
      ),
    );
  expect(await listSignIns(pat)).toMatchObject([
    { current: false },
    { browser: "Firefox on Linux", address: "127.0.0.1", viaProvider: false },
    { current: true },
  ]);
  const { userId } = pat;
  await expect(listSignIns(operator, userId)).rejects.toThrow("admin role");
  await expect(endSignIns(operator, { userId })).rejects.toThrow("admin role");
  await expect(endSignIns(operator, { id: pat.signIn.id })).rejects.toThrow("ended already");
  await endSignIns(operator, {});
  await endSignIns(pat, { id: second.signIn.id });
  expect(await alive()).toEqual([true, false, true]);
  await endSignIns(pat, {});
  expect(await alive()).toEqual([true, false, false]);
  await endSignIns(admin, { userId });
  expect(await alive()).toEqual([false, false, false]);
});
