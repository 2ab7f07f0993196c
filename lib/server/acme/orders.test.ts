import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY_MS } from "@/lib/pki/base/days";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { encodeBasicConstraints, extension } from "@/lib/pki/extensions/build";
import { isCa, subjectAltNames } from "@/lib/pki/extensions/read";
import { readCertificates } from "@/lib/pki/input/read";
import { formatName } from "@/lib/pki/x509/name";
import { csrFor, rsaKey } from "@/testing/acme-client";
import { moveClock, useAcmeServer } from "@/testing/acme-server";
import { configureAuthority, saveProfile, takeOffline } from "@/testing/edge";
import { auditEvents } from "@/testing/services";
import { missing, openssl, scratchFolder } from "@/testing/tools";
import { describeAuthority } from "../authorities/catalog";
import { db } from "../base/db";
import { forgetOldAcmeRecords } from "./jobs";

describe.skipIf(missing("pebble-challtestsrv", "openssl"))("ACME orders", () => {
  const start = useAcmeServer();
  const APP = ["app.corp.test"];

  test("an order ends in a chain that OpenSSL accepts, in the ledger and the history", async () => {
    const { id, admin, newAccount, responder } = await start();
    const client = await newAccount();
    const order = await client.readyOrder(
      ["App.Corp.Test", "127.0.0.1", "app.corp.test"],
      responder,
    );
    expect(order.body).toMatchObject({
      status: "pending",
      identifiers: [
        { type: "dns", value: "app.corp.test" },
        { type: "ip", value: "127.0.0.1" },
      ],
    });
    expect((await client.post(order.url)).body).toMatchObject({
      status: "ready",
      finalize: order.body.finalize,
    });

    const csr = await csrFor(["127.0.0.1"], {
      subject: "CN=APP.corp.test, O=Some Bank",
      extensions: [extension("basicConstraints", encodeBasicConstraints(true), true)],
    });
    const done = await client.post(order.body.finalize, { csr });
    expect([done.body.status, done.headers.location]).toEqual(["valid", order.url]);
    const { body: pem, headers } = await client.post(done.body.certificate);
    expect(headers["content-type"]).toBe("application/pem-certificate-chain");
    const [leaf, ...issuers] = readCertificates(pem);
    expect(subjectAltNames(leaf).map(({ value }) => value)).toEqual(["app.corp.test", "127.0.0.1"]);
    expect([formatName(leaf.subject), isCa(leaf), issuers.length]).toEqual([
      "CN=app.corp.test",
      false,
      1,
    ]);
    expect(leaf.notAfter.getTime() - leaf.notBefore.getTime()).toBe(90 * DAY_MS);

    const cwd = scratchFolder();
    const root = (await describeAuthority(admin, id)).chain.at(-1);
    writeFileSync(join(cwd, "root.pem"), certificatesToPem([root.der]));
    writeFileSync(join(cwd, "chain.pem"), pem);
    const verify = "verify -x509_strict -purpose sslserver -CAfile root.pem -untrusted chain.pem";
    expect(openssl([...verify.split(" "), "chain.pem"], { cwd })).toContain("OK");

    const accountId = client.kid.split("/").at(-1);
    const issued = await db().issuedCertificate.findFirst({ where: { authorityId: id } });
    expect(issued).toMatchObject({ issuedById: `acme:${accountId}`, profileId: "tls-server" });
    expect((await auditEvents()).at(-1)).toMatchObject({
      action: "certificate.issue",
      outcome: "succeeded",
      actor: `ACME: Account ${accountId.slice(-8)}`,
      via: "acme",
      fingerprint: issued.certificateId,
    });
    expect((await client.post(`${client.kid}/orders`)).body).toEqual({ orders: [order.url] });
  });

  test("a name too long for a common name gives an empty subject", async () => {
    const { newAccount, obtain } = await start();
    const leaf = await obtain(await newAccount(), [`${"a".repeat(60)}.corp.test`]);
    expect([leaf.subject.rdns, subjectAltNames(leaf).length]).toEqual([[], 1]);
  });

  test("names outside the list, and texts that are no names, are refused", async () => {
    const { newAccount } = await start({ allowedNames: "corp.test *.apps.test 127.0.0.0/8" });
    const client = await newAccount();
    const outside = [
      "evilcorp.test",
      "corp.test.evil.test",
      "apps.test",
      "*.test",
      "10.0.0.1",
      "::1",
    ];
    const misshapen = [
      "a.corp.test.",
      "a..corp.test",
      "*.*.corp.test",
      "a*.corp.test",
      "ü.corp.test",
      " a.corp.test",
      "a/b.corp.test",
      "x@a.corp.test",
      "a\0.corp.test",
      "",
      "::ffff:127.0.0.1",
    ];
    for (const name of [...outside, ...misshapen])
      expect([name, (await client.order([name])).problem]).toEqual([name, "rejectedIdentifier"]);
    for (const [type, value, problem] of [
      ["dns", "127.0.0.1", "rejectedIdentifier"],
      ["dns", "0x7f.0x1", "rejectedIdentifier"],
      ["ip", "a.corp.test", "rejectedIdentifier"],
      ["email", "a@corp.test", "unsupportedIdentifier"],
    ])
      expect((await client.order([], { identifiers: [{ type, value }] })).problem).toBe(problem);
    const tooMany = Array.from({ length: 101 }, (_, index) => `n${index}.corp.test`);
    for (const names of [[], tooMany])
      expect((await client.order(names)).problem).toBe("malformed");

    const { body } = await client.order(["a.apps.test", "bank.test"]);
    expect(body.subproblems).toMatchObject([{ identifier: { type: "dns", value: "bank.test" } }]);
    expect((await auditEvents()).at(-1)).toMatchObject({
      action: "acme.order",
      outcome: "refused",
    });
    expect((await client.post(`${client.kid}/orders`)).body).toEqual({ orders: [] });
  });

  test("a profile's names and an authority's constraints refuse before any validation", async () => {
    const { admin, configure, newAccount } = await start(
      { allowedNames: "corp.test other.test" },
      { permittedNames: "corp.test" },
    );
    const client = await newAccount();
    expect((await client.order(["a.other.test"])).body.detail).toContain("name constraints");
    const profile = await saveProfile(admin, {
      name: "Web",
      kind: "tls-server",
      allowedNames: "web.corp.test",
    });
    await configure({ profile: profile.id });
    expect((await client.order(APP)).body.detail).toContain('the profile "Web"');
  });

  test("a request must have exactly the order's names, a sound key and a good signature", async () => {
    const { newAccount, responder } = await start();
    const [client, other] = [await newAccount(), await newAccount()];
    const both = [...APP, "www.corp.test"];
    const order = await client.readyOrder(both, responder);
    const forged = Buffer.from(await csrFor(both), "base64url");
    forged[forged.length - 1] ^= 1;
    for (const [csr, words] of [
      [await csrFor(APP), "It lacks DNS: www.corp.test"],
      [await csrFor([...both, "db.corp.test"]), "It adds DNS: db.corp.test"],
      [await csrFor([...both, "ops@corp.test"]), "It adds Email"],
      [await csrFor(both, { subject: "CN=db.corp.test" }), "It adds DNS: db.corp.test"],
      [await csrFor(both, { key: rsaKey(1024) }), "weak"],
      [await csrFor(both, { key: client.key }), "an ACME account's"],
      [await csrFor(both, { key: other.key }), "an ACME account's"],
      [forged.toString("base64url"), "signature"],
      ["AAAA", "not a valid certificate request"],
    ]) {
      const { problem, body } = await client.post(order.body.finalize, { csr });
      expect([problem, body.detail]).toEqual(["badCSR", expect.stringContaining(words)]);
    }
    expect((await client.post(order.body.finalize, { csr: await csrFor(both) })).body.status).toBe(
      "valid",
    );
  });

  test("an order is finalized only when ready, and only once", async () => {
    const { id, newAccount, responder } = await start();
    const client = await newAccount();
    const csr = await csrFor(APP);
    expect((await client.post((await client.order(APP)).body.finalize, { csr })).problem).toBe(
      "orderNotReady",
    );
    const { finalize } = (await client.readyOrder(APP, responder)).body;
    const requests = [await client.sign(finalize, { csr }), await client.sign(finalize, { csr })];
    const answers = await Promise.all(
      requests.map((signed) => client.send("POST", finalize, signed)),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 403]);
    expect(await db().issuedCertificate.count({ where: { authorityId: id } })).toBe(1);
  });

  test("another account can neither read nor advance an order", async () => {
    const { newAccount, responder } = await start();
    const [owner, other] = [await newAccount(), await newAccount()];
    const { url, body } = await owner.readyOrder(APP, responder);
    const [authorization] = body.authorizations;
    const csr = await csrFor(APP);
    const refusal = async (target: string, payload?: object) =>
      (await other.post(target, payload)).problem;
    const refusals = [
      await refusal(url),
      await refusal(authorization),
      await refusal(authorization, { status: "deactivated" }),
      await refusal((await owner.challengeOf(authorization)).url, {}),
      await refusal(body.finalize, { csr }),
      await refusal((await owner.post(body.finalize, { csr })).body.certificate),
      await refusal(owner.kid, { status: "deactivated" }),
      await refusal(`${owner.kid}/orders`),
    ];
    expect(refusals).toEqual(Array(8).fill("unauthorized"));
  });

  test("a deactivated authorization spoils its order", async () => {
    const { newAccount, responder } = await start();
    const client = await newAccount();
    const { url, body } = await client.readyOrder(APP, responder);
    const answer = await client.post(body.authorizations[0], { status: "deactivated" });
    expect([answer.body.status, (await client.post(url)).body.status]).toEqual([
      "deactivated",
      "invalid",
    ]);
  });

  test("what an admin changes holds for orders that are ready already", async () => {
    const { id, admin, configure, newAccount, responder } = await start();
    const client = await newAccount();
    const { body } = await client.readyOrder(APP, responder);
    const finalize = async () => client.post(body.finalize, { csr: await csrFor(APP) });
    await configure({ allowedNames: "web.corp.test" });
    expect((await finalize()).problem).toBe("rejectedIdentifier");
    await configure({ allowedNames: "corp.test", requireExternalAccount: true });
    expect((await finalize()).problem).toBe("externalAccountRequired");
    await configure({ enabled: false });
    expect((await finalize()).status).toBe(404);
    await configure({ requireExternalAccount: false });
    await takeOffline(admin, { id });
    expect((await finalize()).body).toMatchObject({
      status: 503,
      detail: expect.stringContaining("offline"),
    });
    await configureAuthority(admin, { id, name: "Old", retired: true });
    expect((await finalize()).body.detail).toContain("retired");
    expect(await db().issuedCertificate.count({ where: { authorityId: id } })).toBe(0);
  });

  test("a validity that is asked for is given exactly, or refused", async () => {
    const { newAccount, obtain } = await start({ days: 30 });
    const client = await newAccount();
    const inDays = (days: number) =>
      new Date(Math.floor((Date.now() + days * DAY_MS) / 1000) * 1000);
    for (const dates of [
      { notAfter: inDays(30) },
      { notAfter: inDays(0.37) },
      { notBefore: inDays(1), notAfter: inDays(2.1) },
      { notBefore: inDays(2) },
    ])
      expect(await obtain(client, APP, dates)).toMatchObject(dates);
    for (const dates of [
      { notAfter: inDays(31) },
      { notAfter: inDays(-1) },
      { notBefore: inDays(-2) },
      { notAfter: "soon" },
    ])
      expect((await client.order(APP, dates)).problem).toBe("malformed");
    expect((await client.order(APP, { profile: "shortlived" })).problem).toBe("invalidProfile");
  });

  test("orders expire, and old orders and nonces are cleared away", async () => {
    const { newAccount, obtain, responder } = await start();
    const client = await newAccount();
    await obtain(client);
    const { url, body } = await client.readyOrder(APP, responder);
    const counts = async () => {
      await forgetOldAcmeRecords();
      return [await db().acmeOrder.count(), await db().acmeNonce.count()];
    };
    expect(await counts()).toEqual([2, 9]);
    moveClock(DAY_MS + 1000);
    expect((await client.post(url)).problem).toBe("badNonce");
    expect((await client.post(url)).body.status).toBe("invalid");
    expect((await client.post(body.authorizations[0])).body.status).toBe("expired");
    moveClock(8 * DAY_MS);
    expect(await counts()).toEqual([1, 0]);
    moveClock(90 * DAY_MS);
    expect(await counts()).toEqual([0, 0]);
  });

  test("orders are limited for each account, even when sent together", async () => {
    const { newAccount } = await start({ orderLimit: 3 });
    const client = await newAccount();
    const answers = await Promise.all(Array.from({ length: 5 }, () => client.order(APP)));
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 201, 201, 429, 429]);
    const { problem, headers } = await client.order(APP);
    expect(problem).toBe("rateLimited");
    expect((await (await newAccount()).order(APP)).status).toBe(201);
    moveClock(Number(headers["retry-after"]) * 1000);
    expect((await client.order(APP)).status).toBe(201);
  });
});
