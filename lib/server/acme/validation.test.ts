import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer as createHttpsServer } from "node:https";
import type { Server } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { type AcmeClient, csrFor } from "@/testing/acme-client";
import { moveClock, useAcmeServer } from "@/testing/acme-server";
import { saveNetworkSettings } from "@/testing/edge";
import { makeCertificate } from "@/testing/openssl-pki";
import { auditEvents } from "@/testing/services";
import { missing } from "@/testing/tools";
import { dropCached } from "../base/cache";
import { readAcmeActivity } from "./activity";

const SECRET = "internal-secret-5521";
const digest = (text: string) => createHash("sha256").update(text).digest();

/** Orders `name`, lets `prepare` set the scene, and answers the challenge. */
async function attempt(
  client: AcmeClient,
  name: string,
  type: string,
  prepare: (keyAuthorization: string) => unknown,
) {
  const order = await client.order([name]);
  const challenge = await client.challengeOf(order.body.authorizations[0], type);
  await prepare(challenge.keyAuthorization);
  await client.post(challenge.url, {});
  const { body } = await client.pollWhile(["pending"], order.url);
  expect(JSON.stringify(body)).not.toContain(SECRET);
  return { ...body, url: order.url, outcome: body.error?.type.split(":").at(-1) ?? body.status };
}

async function listenOn(port: number, server: Server) {
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server;
}

describe.skipIf(missing("pebble-challtestsrv", "openssl"))("ACME validation", () => {
  const start = useAcmeServer();

  test("each kind of name is offered the challenges that can prove it", async () => {
    const client = await (await start({ allowedNames: "corp.test 127.0.0.1 ::1" })).newAccount();
    const { body } = await client.order(["a.corp.test", "*.corp.test", "0:0::1"]);
    const offered = [];
    for (const url of body.authorizations) {
      const { identifier, wildcard, challenges } = (await client.post(url)).body;
      offered.push([identifier.value, wildcard, challenges.map(({ type }) => type).join(" ")]);
    }
    expect(offered).toEqual([
      ["a.corp.test", undefined, "http-01 dns-01 tls-alpn-01"],
      ["corp.test", true, "dns-01"],
      ["::1", undefined, "http-01 tls-alpn-01"],
    ]);
    const { url } = await client.challengeOf(body.authorizations[1], "dns-01");
    expect((await client.post(url.replace("dns-01", "http-01"), {})).status).toBe(404);
  });

  test("a challenge is read without starting it, and can be posted twice", async () => {
    const { newAccount, responder } = await start();
    const client = await newAccount();
    const [authorization] = (await client.order(["app.corp.test"])).body.authorizations;
    const { url, token, keyAuthorization } = await client.challengeOf(authorization);
    responder.answers.set(token, `${keyAuthorization}\r\n`);
    expect([(await client.post(url)).body.status, responder.requests]).toEqual(["pending", []]);
    await client.post(url, {});
    await client.pollWhile(["pending"], authorization);
    const { body, headers } = await client.post(url, {});
    expect(body).toEqual({
      type: "http-01",
      url,
      token,
      status: "valid",
      validated: expect.stringMatching(/:\d\dZ$/),
    });
    expect(headers.link).toContain(`<${authorization}>;rel="up"`);
    expect(responder.requests.map((request) => request.headers.host)).toEqual([
      `app.corp.test:${responder.port}`,
    ]);
  });

  test("http-01 fails on a wrong answer, says why on the page, and repeats none of it", async () => {
    const { id, admin, newAccount, responder } = await start();
    const client = await newAccount();
    const cases = [
      ["unauthorized", (response, proof) => response.writeHead(404, SECRET).end(proof)],
      ["incorrectResponse", (response) => response.end(SECRET)],
      ["incorrectResponse", (response, proof) => response.end(proof + SECRET)],
      ["incorrectResponse", (response, proof) => response.write(proof + " ".repeat(100_000))],
      ["connection", (response) => response.socket.end(`${SECRET}\r\n\r\n`)],
    ];
    for (const [expected, answer] of cases) {
      const order = await attempt(client, "app.corp.test", "http-01", (proof) => {
        responder.handler = (_, response) => answer(response, proof);
      });
      expect([order.status, order.outcome]).toEqual(["invalid", expected]);
      expect(
        (await client.post(order.finalize, { csr: await csrFor(["app.corp.test"]) })).problem,
      ).toBe("orderNotReady");
    }
    const { orders } = await readAcmeActivity(admin, id, { page: 1, accountsPage: 1 });
    expect(orders.items.at(-1).failures).toEqual([
      expect.stringMatching(/^http-01: .* status 404\. Check/),
    ]);
    const events = await auditEvents();
    expect(events.at(-1)).toMatchObject({ action: "acme.validate", outcome: "failed" });
    expect(JSON.stringify([orders, events])).not.toContain(SECRET);
  });

  test("http-01 follows redirects, to https too, but not in circles or to other ports", async () => {
    const { newAccount, responder, tlsPort, directory } = await start();
    const client = await newAccount();
    let proof: string;
    const { pem: cert, key } = makeCertificate("untrusted");
    await listenOn(
      tlsPort,
      createHttpsServer({ cert, key }, (_, response) => response.end(proof)),
    );
    const redirectTo = (location: string) =>
      attempt(client, "app.corp.test", "http-01", (keyAuthorization) => {
        proof = keyAuthorization;
        responder.handler = ({ url }, response) =>
          url === "/proof" ? response.end(proof) : response.writeHead(302, { location }).end();
      });
    for (const location of [
      "/proof",
      `http://b.corp.test:${responder.port}/proof`,
      `https://b.corp.test:${tlsPort}/`,
    ])
      expect((await redirectTo(location)).outcome).toBe("ready");
    expect((await redirectTo(`/${SECRET}`)).error.detail).toContain("more than 10 times");
    expect((await redirectTo(`${directory}?${SECRET}`)).error.detail).toContain("not followed");
  });

  test("the address policy holds for the first request, for redirects and for tls-alpn-01", async () => {
    const { admin, newAccount, responder } = await start();
    const client = await newAccount();
    await saveNetworkSettings(admin, { deny: `${SECRET}.corp.test` });
    for (const host of [`${SECRET}.corp.test`, `${SECRET}.corp.test.`]) {
      responder.requests = [];
      const location = `http://${host}:${responder.port}/`;
      const { error } = await attempt(client, "app.corp.test", "http-01", () => {
        responder.handler = (_, response) => response.writeHead(307, { location }).end();
      });
      expect([error.detail, responder.requests.length]).toEqual([
        expect.stringContaining("do not allow"),
        1,
      ]);
    }
    await saveNetworkSettings(admin, { deny: "127.0.0.0/8" });
    for (const type of ["http-01", "tls-alpn-01"])
      expect((await attempt(client, "app.corp.test", type, () => {})).error.detail).toContain(
        "deny list",
      );
    expect(responder.requests).toHaveLength(1);
  });

  test("dns-01 finds the value among others, through CNAMEs, and for a wildcard", async () => {
    const { newAccount, names } = await start();
    const client = await newAccount();
    const byDns = async (name: string, owner: string) =>
      (
        await attempt(client, name, "dns-01", (proof) =>
          names.addTxt(owner, digest(proof).toString("base64url")),
        )
      ).outcome;
    await names.addTxt("_acme-challenge.one.corp.test", SECRET);
    expect(await byDns("one.corp.test", "elsewhere.test")).toBe("incorrectResponse");
    expect(await byDns("none.corp.test", "elsewhere.test")).toBe("dns");
    expect(await byDns("*.one.corp.test", "_acme-challenge.one.corp.test")).toBe("ready");
    await names.setCname("_acme-challenge.two.corp.test", "hop.delegated.test");
    await names.setCname("hop.delegated.test", "end.delegated.test");
    expect(await byDns("two.corp.test", "end.delegated.test")).toBe("ready");
    await names.setCname("_acme-challenge.loop.corp.test", "_acme-challenge.loop.corp.test");
    expect(await byDns("loop.corp.test", "elsewhere.test")).toBe("dns");
  });

  test("tls-alpn-01 wants the protocol, one name and the critical digest", async () => {
    const { newAccount, tlsPort } = await start();
    const client = await newAccount();
    const asked: string[] = [];
    async function byAlpn(
      name: string,
      {
        san = `DNS:${name}`,
        critical = "critical,",
        suffix = "",
        ALPNProtocols = ["acme-tls/1"],
      } = {},
    ) {
      let server: Server;
      const { outcome } = await attempt(client, name, "tls-alpn-01", async (proof) => {
        const extensions = [
          `subjectAltName=${san}`,
          `1.3.6.1.5.5.7.1.31=${critical}DER:0420${digest(proof + suffix).toString("hex")}`,
        ];
        const { pem: cert, key } = makeCertificate(SECRET, { extensions: extensions.join("\n") });
        const SNICallback = (serverName: string, done) => void (asked.push(serverName), done(null));
        server = await listenOn(
          tlsPort,
          createTlsServer({ cert, key, ALPNProtocols, SNICallback }),
        );
      });
      server.close();
      return outcome;
    }
    expect(await byAlpn("app.corp.test")).toBe("ready");
    expect(await byAlpn("127.0.0.1", { san: "IP:127.0.0.1" })).toBe("ready");
    expect(asked).toEqual(["app.corp.test", "1.0.0.127.in-addr.arpa"]);
    for (const fault of [
      { san: `DNS:${SECRET}` },
      { san: "DNS:app.corp.test,DNS:b.corp.test" },
      { critical: "" },
      { suffix: "x" },
    ])
      expect(await byAlpn("app.corp.test", fault)).toBe("incorrectResponse");
    expect(await byAlpn("127.0.0.1")).toBe("incorrectResponse");
    for (const ALPNProtocols of [["h2"], null])
      expect(await byAlpn("app.corp.test", { ALPNProtocols })).toBe("tls");
  });

  test("a slow validation goes on after the answer, and a lost one is taken up again", async () => {
    const { newAccount, responder } = await start();
    const client = await newAccount();
    const order = await client.order(["app.corp.test"]);
    const { url, token, keyAuthorization } = await client.challengeOf(order.body.authorizations[0]);
    const held = [];
    responder.handler = (_, response) => void held.push(response);
    expect(await client.post(url, {})).toMatchObject({
      body: { status: "processing" },
      headers: { "retry-after": "2" },
    });

    dropCached("acme validations");
    responder.handler = undefined;
    responder.answers.set(token, keyAuthorization);
    expect((await client.post(order.url)).body.status).toBe("pending");
    moveClock(20_000);
    expect((await client.pollWhile(["pending"], order.url)).body.status).toBe("ready");
    held[0].end("too late");
    expect(
      (await client.post(order.body.finalize, { csr: await csrFor(["app.corp.test"]) })).status,
    ).toBe(200);
  });

  test("failed validations are limited for each name, also for orders placed before", async () => {
    const { newAccount } = await start({ failureLimit: 2 });
    const client = await newAccount();
    const early = await client.challengeOf(
      (await client.order(["app.corp.test"])).body.authorizations[0],
    );
    for (const type of ["http-01", "dns-01"])
      await attempt(client, "app.corp.test", type, () => {});
    for (const answer of [await client.order(["app.corp.test"]), await client.post(early.url, {})])
      expect(answer).toMatchObject({
        status: 429,
        problem: "rateLimited",
        headers: { "retry-after": expect.stringMatching(/^\d+$/) },
      });
    expect((await client.order(["db.corp.test"])).status).toBe(201);
  });
});
