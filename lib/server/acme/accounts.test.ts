import { describe, expect, test } from "vitest";
import { AcmeClient, bindingFor, ecKey, publicJwk, rsaKey, signJws } from "@/testing/acme-client";
import { useAcmeServer } from "@/testing/acme-server";
import { saveProfile } from "@/testing/edge";
import { auditEvents } from "@/testing/services";
import { missing } from "@/testing/tools";
import { db } from "../base/db";
import { deleteBindingKey } from "./binding-keys";
import { blockAccount, unblockAccount } from "./blocking";

const idOf = ({ kid }: AcmeClient) => kid.split("/").at(-1);

describe.skipIf(missing("pebble-challtestsrv"))("ACME accounts", () => {
  const start = useAcmeServer();

  test("a key has one account, whose contact its client can change", async () => {
    const client = await AcmeClient.open((await start()).directory, { key: rsaKey() });
    const created = await client.register({ status: "", orders: "" });
    expect(created).toMatchObject({ status: 201, body: { status: "valid", contact: [] } });
    const { n, ...jwk } = publicJwk(client.key);
    const padded = Buffer.concat([Buffer.of(0), Buffer.from(n, "base64url")]).toString("base64url");
    const contact = ["mailto:ops@corp.test"];
    const again = await client.post(
      client.urls.newAccount,
      { contact },
      { kid: undefined, jwk: { ...jwk, n: padded } },
    );
    expect(again).toMatchObject({
      status: 200,
      headers: { location: created.headers.location },
      body: { contact: [] },
    });

    expect((await client.post(client.kid, { contact, status: "valid" })).body.contact).toEqual(
      contact,
    );
    expect((await client.post(client.kid, {})).body.contact).toEqual(contact);
    for (const [url, problem] of [
      ["tel:+15555550100", "unsupportedContact"],
      ["mailto:a@corp.test,b@corp.test", "invalidContact"],
      ["mailto:a@corp.test?subject=x", "invalidContact"],
      ["mailto:a\0@corp.test", "invalidContact"],
    ])
      expect((await client.post(client.kid, { contact: [url] })).problem).toBe(problem);
    expect((await client.post(client.kid, { contact: [] })).body.contact).toEqual([]);
  });

  test("one key registered twice at once gives one account", async () => {
    const { directory } = await start();
    const key = ecKey();
    const clients = await Promise.all([1, 2, 3].map(() => AcmeClient.open(directory, { key })));
    const answers = await Promise.all(clients.map((client) => client.register()));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 201]);
    expect(new Set(clients.map(({ kid }) => kid)).size).toBe(1);
  });

  test("a key change moves the account and its orders to the new key", async () => {
    const { newAccount, obtain } = await start();
    const [client, other] = [await newAccount(), await newAccount()];
    const order = await client.order(["app.corp.test"]);
    const url = client.urls.keyChange;
    const changeTo = (key, payload = {}, header = {}) =>
      client.post(
        url,
        signJws(
          key,
          { jwk: publicJwk(key), url, ...header },
          { account: client.kid, oldKey: publicJwk(client.key), ...payload },
        ),
      );
    const next = ecKey("P-384");
    const refusals = [
      await changeTo(next, { account: other.kid }),
      await changeTo(next, { oldKey: publicJwk(other.key) }),
      await changeTo(next, {}, { url: client.kid }),
      await changeTo(next, {}, { nonce: await client.nonce() }),
      await changeTo(next, {}, { jwk: publicJwk(ecKey("P-384")) }),
    ];
    expect(refusals.map(({ problem }) => problem)).toEqual(Array(5).fill("malformed"));
    expect(await changeTo(other.key)).toMatchObject({
      status: 409,
      headers: { location: other.kid },
    });

    expect((await changeTo(next)).status).toBe(200);
    expect((await auditEvents()).at(-1).action).toBe("acme.change-key");
    expect((await client.post(order.url)).status).toBe(400);
    client.key = next;
    expect((await client.post(order.url)).status).toBe(200);
    expect((await obtain(client)).version).toBe(3);
  });

  test("a deactivated account can do nothing, and no admin can bring it back", async () => {
    const { id, admin, newAccount } = await start();
    const client = await newAccount();
    const [order, accountId] = [await client.order(["app.corp.test"]), idOf(client)];
    expect((await client.post(client.kid, { status: "deactivated" })).body.status).toBe(
      "deactivated",
    );
    for (const answer of [
      await client.order(["app.corp.test"]),
      await client.post(order.url),
      await client.post(client.kid, { status: "valid" }),
      await client.register(),
    ])
      expect(answer).toMatchObject({ status: 401, problem: "unauthorized" });
    for (const step of [blockAccount, unblockAccount])
      await expect(step(admin, { id, accountId })).rejects.toMatchObject({ code: "conflict" });
  });

  test("an admin blocks an account, and unblocks it", async () => {
    const { id, admin, operator, newAccount } = await start();
    const client = await newAccount();
    const target = { id, accountId: idOf(client) };
    await expect(blockAccount(operator, target)).rejects.toMatchObject({ code: "forbidden" });
    await blockAccount(admin, target);
    expect((await client.order(["app.corp.test"])).body).toMatchObject({
      status: 403,
      detail: expect.stringContaining("blocked"),
    });
    await unblockAccount(admin, target);
    expect((await client.order(["app.corp.test"])).status).toBe(201);
  });

  test("a binding must be by a key of this directory, for this account and this URL", async () => {
    const { directory, newBindingKey } = await start({ requireExternalAccount: true });
    const foreign = await (await start({}, { name: "Other" })).newBindingKey();
    const key = await newBindingKey();
    const client = await AcmeClient.open(directory);
    expect(client.urls.meta).toEqual({ externalAccountRequired: true });
    const url = client.urls.newAccount;
    for (const [externalAccountBinding, problem] of [
      [null, "externalAccountRequired"],
      [bindingFor(client.key, url, foreign), "unauthorized"],
      [bindingFor(client.key, url, { ...key, hmacKey: foreign.hmacKey }), "unauthorized"],
      [bindingFor(ecKey(), url, key), "unauthorized"],
      [bindingFor(client.key, directory, key), "malformed"],
      [bindingFor(client.key, url, key, { alg: "none" }), "malformed"],
      [bindingFor(client.key, url, key, { nonce: "AAAA" }), "malformed"],
    ])
      expect((await client.register({ externalAccountBinding })).problem).toBe(problem);
    expect((await client.register({}, key)).body.externalAccountBinding).toEqual(
      bindingFor(client.key, url, key),
    );
    expect(JSON.stringify(await auditEvents())).not.toContain(key.hmacKey);
    const { sealed } = await db().acmeBindingKey.findUnique({ where: { id: key.keyId } });
    expect(Buffer.from(sealed).includes(Buffer.from(key.hmacKey, "base64url"))).toBe(false);
  });

  test("a binding key registers one account, unless it is reusable, and none once deleted", async () => {
    const { id, admin, newAccount, newBindingKey } = await start();
    const single = await newBindingKey();
    const outcomes = await Promise.allSettled([newAccount({}, single), newAccount({}, single)]);
    expect(outcomes.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);

    const reusable = await newBindingKey({ reusable: true });
    const [client] = [await newAccount({}, reusable), await newAccount({}, reusable)];
    await deleteBindingKey(admin, { id, keyId: reusable.keyId });
    await expect(newAccount({}, reusable)).rejects.toThrow("does not verify");
    expect((await client.order(["app.corp.test"])).status).toBe(201);
  });

  test("a binding key narrows the names, and never widens them", async () => {
    const { configure, newAccount, newBindingKey, obtain } = await start();
    for (const allowedNames of ["test", "other.test", "126.0.0.0/7", "@corp.test", ","])
      await expect(newBindingKey({ allowedNames })).rejects.toMatchObject({
        field: "allowedNames",
      });
    const client = await newAccount(
      {},
      await newBindingKey({ allowedNames: "web.corp.test 127.0.0.1" }),
    );
    expect((await client.order(["db.corp.test"])).body.detail).toContain("binding key");
    await obtain(client, ["a.web.corp.test", "127.0.0.1"]);
    expect((await auditEvents()).at(-1).actor).toMatch(/^ACME: web /);
    await configure({ allowedNames: "db.corp.test" });
    expect((await client.order(["web.corp.test"])).problem).toBe("rejectedIdentifier");
  });

  test("new accounts are limited for each address", async () => {
    const { directory, newAccount } = await start({ accountLimit: 2 });
    const [first] = [await newAccount(), await newAccount()];
    const { problem, headers } = await (await AcmeClient.open(directory)).register();
    expect([problem, Number(headers["retry-after"]) > 800]).toEqual(["rateLimited", true]);
    expect((await first.register()).status).toBe(200);
  });

  test("only an admin turns ACME on, for an online authority, with names and a TLS profile", async () => {
    const { admin, operator, rootId, configure } = await start();
    await expect(configure({}, operator)).rejects.toMatchObject({ code: "forbidden" });
    await expect(configure({ id: rootId, allowedNames: "corp.test" })).rejects.toThrow(
      "is offline",
    );
    const short = await saveProfile(admin, { name: "Short", kind: "tls-server", maxDays: 7 });
    for (const [fields, field] of [
      [{ allowedNames: "" }, "allowedNames"],
      [{ allowedNames: [] }, "allowedNames"],
      [{ allowedNames: "*" }, "allowedNames"],
      [{ allowedNames: "ops@corp.test" }, "allowedNames"],
      [{ profile: "intermediate-ca" }, "profile"],
      [{ profile: "code-signing" }, "profile"],
      [{ profile: "Short", days: 8 }, "days"],
    ])
      await expect(configure(fields)).rejects.toMatchObject({ field });
    expect(
      await configure({ profile: "Short", allowedNames: ["Corp.Test", "10.1.2.3/8"] }),
    ).toMatchObject({
      allowedNames: "corp.test, 10.0.0.0/8",
      profileId: short.id,
      days: 7,
      requireExternalAccount: false,
    });
  });

  test("a binding is required unless the admin says otherwise", async () => {
    const { requireExternalAccount } = await (
      await start({ requireExternalAccount: undefined })
    ).configure({});
    expect(requireExternalAccount).toBe(true);
  });
});
