import { generateKeyPairSync } from "node:crypto";
import { describe, expect, test } from "vitest";
import {
  AcmeClient,
  bindingFor,
  ecKey,
  encode,
  publicJwk,
  rsaKey,
  signJws,
} from "@/testing/acme-client";
import { moveClock, useAcmeServer } from "@/testing/acme-server";
import { auditEvents } from "@/testing/services";
import { missing } from "@/testing/tools";
import { db } from "../base/db";

describe.skipIf(missing("pebble-challtestsrv"))("ACME requests", () => {
  const start = useAcmeServer();

  test("the directory and nonces are as RFC 8555 gives them", async () => {
    const { directory, rootId, id, newAccount } = await start();
    const client = await newAccount();
    const { newNonce, newOrder } = client.urls;
    const [head, get] = [await client.send("HEAD", newNonce), await client.send("GET", newNonce)];
    expect([head.status, get.status]).toEqual([200, 204]);
    expect(head.headers).toMatchObject({
      "cache-control": "no-store",
      link: `<${directory}>;rel="index"`,
    });
    expect(head.headers["replay-nonce"]).not.toBe(get.headers["replay-nonce"]);
    expect((await client.post(directory)).body).toEqual(client.urls);

    expect(await client.send("GET", newOrder)).toMatchObject({
      status: 405,
      problem: "malformed",
      headers: { allow: "POST", "content-type": "application/problem+json" },
    });
    expect((await client.send("POST", newOrder, {}, "application/json")).status).toBe(415);
    expect((await client.send("POST", newOrder, "x".repeat(70_000))).status).toBe(413);
    for (const url of [
      directory.replace(id, rootId),
      `${directory}/more`,
      directory.replace(id, "%00"),
    ])
      expect(await client.send("GET", url)).toMatchObject({ status: 404, problem: "malformed" });
  });

  test("a nonce works once, and only if it is ours and fresh", async () => {
    const client = await (await start()).newAccount();
    const signed = await client.sign(client.kid);
    const answers = await Promise.all([1, 2, 3].map(() => client.send("POST", client.kid, signed)));
    expect(answers.map(({ problem }) => problem).sort()).toEqual([
      "badNonce",
      "badNonce",
      undefined,
    ]);
    const replayed = await client.send("POST", client.kid, signed);
    expect(replayed).toMatchObject({ status: 400, problem: "badNonce" });
    expect(
      (await client.post(client.kid, undefined, { nonce: replayed.headers["replay-nonce"] }))
        .status,
    ).toBe(200);

    const good = await client.nonce();
    const altered = good.slice(0, 20) + (good[20] === "0" ? "1" : "0") + good.slice(21);
    for (const nonce of [undefined, "", "AAAA", altered, good.toUpperCase()])
      expect((await client.post(client.kid, undefined, { nonce })).problem).toBe("badNonce");
    moveClock(61 * 60_000);
    expect((await client.post(client.kid, undefined, { nonce: good })).problem).toBe("badNonce");
  });

  test("a registration cannot be replayed either", async () => {
    const client = await AcmeClient.open((await start()).directory);
    const { newAccount } = client.urls;
    const signed = await client.sign(newAccount, {});
    expect((await client.send("POST", newAccount, signed)).status).toBe(201);
    expect((await client.send("POST", newAccount, signed)).problem).toBe("badNonce");
  });

  test("a request holds only for the URL that it was signed for", async () => {
    const client = await (await start()).newAccount();
    for (const url of [
      client.urls.newOrder,
      `${client.kid}/`,
      client.kid.replace("http:", "https:"),
    ])
      expect((await client.post(client.kid, undefined, { url })).problem).toBe("unauthorized");
    expect((await client.post(client.kid, undefined, { url: undefined })).problem).toBe(
      "malformed",
    );
  });

  test("what JWS allows and ACME does not is refused", async () => {
    const client = await (await start()).newAccount();
    const { kid } = client;
    const jwk = publicJwk(client.key);
    for (const header of [
      { jwk },
      { jwk, kid: undefined },
      { kid: undefined },
      { b64: false, crit: ["b64"] },
      { alg: "ES384" },
    ])
      expect((await client.post(kid, {}, header)).problem, JSON.stringify(header)).toBe(
        "malformed",
      );
    for (const alg of ["none", "HS256"]) {
      const { problem, body } = await client.post(kid, {}, { alg });
      expect([problem, body.algorithms]).toEqual([
        "badSignatureAlgorithm",
        expect.arrayContaining(["ES256", "RS256"]),
      ]);
    }
    const signed = await client.sign(kid, {});
    for (const envelope of [
      { ...signed, header: { kid } },
      { ...signed, signature: `${signed.signature}==` },
      { ...signed, payload: undefined },
      { ...signed, payload: encode({ status: "deactivated" }) },
      { payload: signed.payload, signatures: [signed] },
      [signed.protected, signed.payload, signed.signature].join("."),
    ])
      expect((await client.send("POST", kid, envelope)).problem).toBe("malformed");
    expect((await client.send("POST", kid, signed)).status).toBe(200);
    expect((await client.post(client.urls.newAccount, {})).problem).toBe("malformed");
  });

  test("an account exists only in its own directory", async () => {
    const [here, there] = [await start(), await start({}, { name: "Other" })];
    const client = await here.newAccount();
    const { newOrder } = (await AcmeClient.open(there.directory)).urls;
    for (const kid of [client.kid, client.kid.replace(here.id, there.id), "\0"])
      expect((await client.post(newOrder, {}, { kid })).problem).toBe("accountDoesNotExist");
  });

  test("each usual kind of key can sign, and no weak or private one is taken", async () => {
    const { directory, newAccount, obtain } = await start();
    for (const key of [
      rsaKey(),
      ecKey("P-384"),
      ecKey("P-521"),
      generateKeyPairSync("ed25519").privateKey,
    ])
      expect((await obtain(await newAccount({ key }))).version).toBe(3);
    const client = await AcmeClient.open(directory);
    const { n } = publicJwk(rsaKey());
    const own = publicJwk(client.key);
    for (const jwk of [
      publicJwk(rsaKey(1024)),
      publicJwk(ecKey("secp256k1")),
      { kty: "RSA", n, e: "AQ" },
      { kty: "oct", k: "AAAA" },
      { ...own, y: own.x },
      client.key.export({ format: "jwk" }),
    ])
      expect((await client.post(client.urls.newAccount, {}, { jwk })).problem).toBe("badPublicKey");
  });

  test("nothing that a stranger sends is written", async () => {
    const { directory, newAccount, newBindingKey } = await start({ requireExternalAccount: true });
    const key = await newBindingKey();
    const { kid } = await newAccount({}, await newBindingKey());
    const stored = async () => [
      await auditEvents(),
      await db().acmeNonce.findMany(),
      await db().attempt.findMany(),
    ];
    const before = await stored();
    const client = await AcmeClient.open(directory);
    const { urls } = client;
    const externalAccountBinding = bindingFor(client.key, urls.newAccount, {
      ...key,
      hmacKey: "AAAA",
    });
    const forged = signJws(client.key, { kid, url: kid, nonce: await client.nonce() });
    const answers = [
      await client.register(),
      await client.register({ onlyReturnExisting: true }),
      await client.register({ externalAccountBinding }),
      await client.post(urls.revokeCert, { certificate: "AAAA" }),
      await client.send("POST", kid, forged),
    ];
    expect(answers.map(({ problem }) => problem)).toEqual([
      "externalAccountRequired",
      "accountDoesNotExist",
      "unauthorized",
      "malformed",
      "malformed",
    ]);
    expect(await stored()).toEqual(before);
  });
});
