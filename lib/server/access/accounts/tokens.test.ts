import { describe, expect, it } from "vitest";
import { CA_PASSWORD, hierarchy, publishedCrl } from "@/testing/authorities";
import {
  createEmptyKeystore,
  createToken,
  downloadBundle,
  downloadKeystore,
  extendToken,
  generateStoredKeyPair,
  issueCertificate,
  restrictKeystore,
  revokeCertificate,
  revokeToken,
} from "@/testing/edge";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { inDays } from "../../base/days";
import { db, transaction } from "../../base/db";
import { stranger } from "../principal";
import { listTokens } from "./token-list";
import { flushTokenUses } from "./token-use";
import { principalOfToken } from "./tokens";

useServices();

const NO_SUCH_ID = "00000000-0000-4000-8000-000000000000";

const holderOf = (secret) => principalOfToken(secret, stranger("127.0.0.1", "api"));
const codeOf = (work) =>
  work.then(
    () => "allowed",
    ({ code }) => code,
  );
const setTokens = (data) => transaction((tx) => tx.apiToken.updateMany({ data }));
const setRole = ({ userId }, role) =>
  transaction((tx) => tx.user.update({ where: { id: userId }, data: { role } }));

async function keystoreWithKey(actor, name = "web") {
  const { id } = await createEmptyKeystore(actor, { name, password: "changeit" });
  await generateStoredKeyPair(actor, { id, alias: "web", hosts: "web.corp.test" });
  return id;
}

describe("a limited token", () => {
  it("is refused, rather than made unlimited, when its limit is empty or unclear", async () => {
    const { operator, id: authority } = await hierarchy();
    const keystores = await keystoreWithKey(operator);
    const names = "corp.test";
    const cases = [
      [{ keystores: [] }, "keystores"],
      [{ keystores: " " }, "keystores"],
      [{ limit: "keystores" }, "keystores"],
      [{ keystores: [keystores, NO_SUCH_ID] }, "keystores"],
      [{ keystores: "web" }, "keystores"],
      [{ limit: "authority" }, "authority"],
      [{ names }, "authority"],
      [{ authority: NO_SUCH_ID, names }, "authority"],
      [{ authority }, "names"],
      [{ authority, names: " , " }, "names"],
      [{ authority, names: "*" }, "names"],
      [{ authority, names, role: "viewer" }, "role"],
      [{ authority, names, keystores }, "limit"],
      [{ limit: "none", keystores }, "limit"],
    ];
    for (const [fields, field] of cases)
      await expect(createToken(operator, { name: "x", ...fields })).rejects.toMatchObject({
        field,
      });
    expect(await db().apiToken.count()).toBe(0);
  });

  it("takes its names however they were pasted", async () => {
    const { operator, id: authority } = await hierarchy();
    const spellings = [
      "*.corp.test,10.1.0.0/16",
      "\ufeff*.CORP.test\r\n10.1.2.3/16\r\n",
      '["*.corp.test", "10.1.0.0/16"]',
      "DNS:*.corp.test; IP:10.1.0.0/16",
      [".corp.test", "10.1.0.0/16", "*.corp.test."],
    ];
    for (const names of spellings) await createToken(operator, { name: "x", authority, names });
    expect((await listTokens(operator)).map(({ names }) => names)).toEqual(
      spellings.map(() => "*.corp.test, 10.1.0.0/16"),
    );
  });

  it("loses what its owner loses", async () => {
    const { admin, operator, id: authorityId } = await hierarchy();
    const id = await keystoreWithKey(operator);
    const host = await createToken(operator, { name: "host", keystores: id });
    const ci = await createToken(operator, { name: "ci", authority: authorityId, names: "a.test" });
    const outcomes = async () => [
      await codeOf(downloadKeystore(await holderOf(host), { id })),
      await codeOf(issueCertificate(await holderOf(ci), { authorityId, names: "a.test" })),
    ];
    expect(await outcomes()).toEqual(["allowed", "allowed"]);
    await setRole(operator, "viewer");
    expect(await outcomes()).toEqual(["forbidden", "forbidden"]);
    await setRole(operator, "operator");
    await restrictKeystore(admin, { id, restricted: true });
    expect(await outcomes()).toEqual(["not-found", "allowed"]);
    expect(await codeOf(createToken(operator, { name: "x", keystores: id }))).toBe("not-found");
    await restrictKeystore(admin, { id, restricted: true, member: operator.userId });
    expect(await outcomes()).toEqual(["allowed", "allowed"]);
  });

  it("gets neither an authority's key nor a CA certificate, though its owner is an admin", async () => {
    const { admin, id, rootId } = await hierarchy();
    const { keystoreId } = await db().authority.findUnique({ where: { id } });
    const host = await holderOf(await createToken(admin, { name: "host", keystores: keystoreId }));
    expect(await codeOf(downloadKeystore(host, { id: keystoreId }))).toBe("forbidden");

    const limit = { authority: rootId, names: "a.test" };
    const ci = await holderOf(await createToken(admin, { name: "ci", ...limit }));
    const fields = { authorityId: rootId, names: "a.test", keystorePassword: CA_PASSWORD };
    const profile = "intermediate-ca";
    expect(await codeOf(issueCertificate(ci, { ...fields, profile }))).toBe("forbidden");
    expect(await codeOf(issueCertificate(ci, fields))).toBe("allowed");
  });

  it("owns what it issued apart from its owner, and its revocation reaches the CRL", async () => {
    const { operator, id: authorityId, issue } = await hierarchy();
    const limit = { authority: authorityId, names: "corp.test" };
    const ci = await holderOf(await createToken(operator, { name: "ci", ...limit }));
    const [own, owners] = [await issue({}, ci), await issue()];
    const asPem = { format: "pem", single: true };
    expect(String((await downloadBundle(ci, { id: own.id, ...asPem })).bytes)).toContain("PRIVATE");
    expect(await codeOf(downloadBundle(ci, { id: owners.id, ...asPem }))).toBe("not-found");
    expect(await revokeCertificate(ci, { id: own.id })).toEqual({ crlPublished: true });
    expect((await publishedCrl(authorityId)).entries).toHaveLength(1);
    expect((await auditEvents()).at(-2)).toMatchObject({
      action: "certificate.revoke",
      actor: operator.name,
      details: { token: "ci" },
    });
  });
});

it("lets a script make and revoke only limited tokens, which do not outlast its own", async () => {
  const operator = await signedIn("operator");
  const keystores = await keystoreWithKey(operator);
  const script = await holderOf(await createToken(operator, { name: "script", days: 10 }));
  expect(await codeOf(createToken(script, { name: "x" }))).toBe("forbidden");
  expect(await codeOf(createToken(script, { name: "x", keystores, days: 11 }))).toBe("forbidden");
  const host = await holderOf(await createToken(script, { name: "host", keystores }));
  expect(host.token.expiresAt).toEqual(script.token.expiresAt);
  expect(await codeOf(createToken(host, { name: "x", keystores }))).toBe("forbidden");
  expect(await codeOf(extendToken(script, { id: host.token.id }))).toBe("forbidden");
  expect((await listTokens(script)).map(({ name }) => name)).toEqual(["host"]);
  expect(await codeOf(revokeToken(script, { id: script.token.id }))).toBe("not-found");
  await revokeToken(script, { id: host.token.id });
  expect(await listTokens(script)).toEqual([]);
});

it("writes a token's first use at once, and later uses together", async () => {
  const operator = await signedIn("operator");
  const secrets = [];
  for (const name of ["a", "b", "c"]) secrets.push(await createToken(operator, { name }));
  const usedLately = () => db().apiToken.count({ where: { lastUsedAt: { gt: inDays(-0.01) } } });
  await holderOf(secrets[0]);
  expect(await usedLately()).toBe(1);

  await setTokens({ lastUsedAt: inDays(-1) });
  for (const secret of secrets.slice(1)) await holderOf(secret);
  expect(await usedLately()).toBe(0);
  const shown = (await listTokens(operator)).map(({ lastUsedAt }) => lastUsedAt > inDays(-0.01));
  expect(shown).toEqual([true, true, false]);
  await flushTokenUses();
  expect(await usedLately()).toBe(2);
});

it("marks a token in use before it expires, until its owner extends it", async () => {
  const operator = await signedIn("operator");
  await createToken(operator, { name: "idle", days: 5 });
  const secret = await createToken(operator, { name: "used", days: 5 });
  const { id } = (await holderOf(secret)).token;
  const marked = async () =>
    (await listTokens(operator)).filter(({ expiring }) => expiring).map(({ name }) => name);
  expect(await marked()).toEqual(["used"]);
  expect(await codeOf(extendToken(await signedIn("admin"), { id }))).toBe("not-found");
  expect(await codeOf(extendToken(operator, { id, days: 2 }))).toBe("invalid-input");
  await extendToken(operator, { id, days: 100 });
  expect(await marked()).toEqual([]);
  expect((await holderOf(secret)).token.expiresAt > inDays(99)).toBe(true);
  await setTokens({ expiresAt: inDays(-1) });
  expect(await codeOf(extendToken(operator, { id }))).toBe("conflict");
});
