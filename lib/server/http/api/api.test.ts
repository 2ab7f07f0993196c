/** The API of a real server, over HTTP. */
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { workspace } from "@/testing/command-line";
import { PASSWORD, sample } from "@/testing/keystores";
import { serveTls, serveWebhook, stopServers } from "@/testing/loopback-servers";
import { makeHierarchy } from "@/testing/openssl-pki";
import { startNameServer, startPebble } from "@/testing/pebble";
import { Server } from "@/testing/server";
import { attempt, missing } from "@/testing/tools";
import { API_ROOT, OPERATIONS } from "../operations/table";

const MANUAL = readFileSync(new URL("../../../../docs/reference/api.md", import.meta.url), "utf8");

let server: Server;
let token: string;
let openApi: { paths: Record<string, Record<string, { responses: object }>> };

beforeAll(async () => {
  server = await Server.start();
  token = server.token();
  openApi = await (await fetch(`${server.url}${API_ROOT}/openapi.json`)).json();
});
afterAll(async () => void (stopServers(), await server.stop()));

function send(method: string, path: string, body?: string, headers: object = {}) {
  return fetch(server.url + API_ROOT + path, {
    method,
    body,
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json", ...headers },
  });
}

const called = new Set<string>();

/** Calls an operation, which must succeed with an answer that fits the OpenAPI document. */
async function call(name: string, given: Record<string, unknown> = {}) {
  const { method, path } =
    OPERATIONS.find((operation) => operation.name === name) ?? expect.fail(name);
  const filled = path.replace(/\{(\w+)\}/g, (_, field) => encodeURIComponent(String(given[field])));
  const rest = Object.entries(given).filter(([field]) => !path.includes(`{${field}}`));
  const response = await (method === "GET"
    ? send(method, `${filled}?${new URLSearchParams(rest as string[][])}`)
    : send(method, filled, JSON.stringify(Object.fromEntries(rest))));
  const bytes = Buffer.from(await response.arrayBuffer());
  const promised = openApi.paths[API_ROOT + path][method.toLowerCase()].responses[response.status];
  expect(promised, `${name}: ${response.status} ${bytes}`).toBeDefined();
  called.add(name);
  const schema = promised.content?.["application/json"]?.schema;
  return schema ? z.fromJSONSchema(schema).parse(JSON.parse(bytes.toString())) : bytes;
}

describe.skipIf(missing("openssl"))("with a token", () => {
  test("the manual's examples work", async ({ skip }) => {
    const equipped = attempt("sh", ["-c", "command -v curl && command -v jq"]).status === 0;
    skip(!equipped && !process.env.CI, "They need curl and jq.");
    const { leaf } = makeHierarchy();
    const { port } = await serveTls([leaf]);
    const { write, read, must, runBeside } = workspace({
      KEYLOFT: server.url,
      TOKEN: token,
      SERVER: `127.0.0.1:${port}`,
      FINGERPRINT: fingerprint(leaf.certificate.der),
    });
    write("app.p12", sample("store.p12"));
    write("web.csr", sample("server.csr"));
    write("password.txt", PASSWORD);
    const examples = [...MANUAL.matchAll(/^```sh\n([^]*?)^```/gm)].map(([, script]) => script);
    const { status, stdout, stderr } = await runBeside(`set -eu\n${examples.join("\n")}`);
    expect(status, stdout + stderr).toBe(0);
    expect(stdout).toContain("\tprivate-key\t");
    expect(stdout).toContain("admin-script@example.test\tdb.example.test");
    expect(read("copy.p12")).toEqual(sample("store.p12"));
    must(`openssl pkcs12 -in db.p12 -passin file:password.txt -nodes | openssl pkey -pubout |
        cmp - <(openssl x509 -in db-renewed.pem -noout -pubkey)
      openssl verify -CAfile <(jq -r .chain signed.json) web-chain.pem`);
    expect(must("openssl pkcs12 -in trust.p12 -passin file:password.txt | openssl x509")).toBe(
      leaf.pem,
    );
  });

  test("every operation does its work, and answers as the OpenAPI document says", async () => {
    const password = PASSWORD;
    const { id } = await call("createKeystore", { name: "Work", password });
    const [store, entry] = [
      { id, password },
      { id, password, alias: "web/ü 1" },
    ];
    await call("generateKeyPair", { ...entry, hosts: "web.test" });
    const { pem: csr } = await call("createRequest", entry);
    const { id: authorityId } = await call("createAuthority", { name: "Tour", password });
    const offline = { keystorePassword: password };
    const signed = await call("issue", { authorityId, csr, ...offline });
    await call("importReply", { ...entry, text: signed.certificate + signed.chain });
    expect((await call("getEntry", { id, alias: entry.alias })).pem).toBe(
      signed.certificate + signed.chain,
    );
    expect((await call("getAuthority", { id: authorityId })).chain).toBe(signed.chain);
    expect(await call("getIssued", { id: signed.id })).toMatchObject({
      name: "web.test",
      chain: signed.chain,
    });

    const renewed = await call("renew", { id: signed.id, newKey: true, ...offline });
    expect(
      String(await call("downloadBundle", { id: renewed.id, format: "pem", single: true })),
    ).toContain("PRIVATE KEY");
    await call("installIssued", { ...store, issuedId: renewed.id, alias: "renewed" });
    await call("revoke", { id: signed.id, reason: "certificateHold", ...offline });
    expect(await call("publishCrl", { id: authorityId, ...offline })).toMatchObject({
      entryCount: 1,
    });
    await call("release", { id: signed.id, ...offline });
    await call("revokeMany", { ids: [signed.id], reason: "certificateHold", ...offline });
    await call("release", { id: signed.id, ...offline });
    expect(
      (await call("listIssued", { authority: authorityId, status: "valid" })).items,
    ).toHaveLength(2);

    const successor = await call("renewAuthority", {
      id: authorityId,
      parentPassword: password,
      ...offline,
    });
    expect(await call("getAuthority", { id: authorityId })).toMatchObject({
      sha256: successor.sha256,
    });

    const review = await call("startReview", { text: signed.chain });
    await call("trustCertificates", {
      ...store,
      review: review.id,
      certificates: [review.certificates[1].sha256],
      alias: "root",
    });
    expect(
      await call("verify", { text: signed.certificate + signed.chain, keystore: id }),
    ).toMatchObject({ valid: true });
    const address = `127.0.0.1:${(await serveTls([makeHierarchy().leaf])).port}`;
    const fetched = await call("fetchServer", { address });
    expect(await call("checkTruststore", { review: fetched.id, keystore: id })).toMatchObject({
      trusted: false,
    });
    const watched = await call("watchServer", { address });
    expect((await call("listServers")).items).toMatchObject([{ target: address }]);
    await call("unwatchServer", watched);

    const keyText = String(await call("exportEntries", { ...entry, kind: "key-and-chain-pem" }));
    await call("importKeyPair", { ...store, alias: "copy", keyText });
    await call("renameEntry", { ...store, alias: "copy", newAlias: "twin" });
    await call("deleteEntry", entry);
    expect((await call("listEntries", { id })).items.map(({ alias }) => alias)).toEqual([
      "renewed",
      "root",
      "twin",
    ]);
    expect((await call("downloadConverted", { ...store, format: "jks" })).readUInt32BE()).toBe(
      0xfeedfeed,
    );

    const file = sample("store.jks").toString("base64");
    const { revision } = await call("uploadRevision", { ...store, file });
    expect((await call("listRevisions", { id })).items).toHaveLength(revision);
    expect(await call("downloadKeystore", { id })).toEqual(sample("store.jks"));
    const host = await call("createToken", { name: "web-1", keystores: [id] });
    expect((await call("listTokens")).items).toMatchObject([{ id: host.id, keystores: [{ id }] }]);
    await call("revokeToken", { id: host.id });
    await call("renameKeystore", { id, name: "Old" });
    expect(await call("getKeystore", { id })).toMatchObject({ name: "Old", format: "jks" });
    await call("deleteKeystore", { id, name: "Old" });
    await call("uploadKeystore", { name: "Older", file, password });
    expect((await call("listKeystores", { q: "old" })).items).toMatchObject([{ name: "Older" }]);

    expect((await call("listAuthorities")).items).toContainEqual(
      expect.objectContaining({ id: authorityId }),
    );
    expect(await call("listProfiles", { page: 2 })).toEqual({ items: [], page: 2, hasMore: false });
    expect((await call("listInventory", { q: signed.sha256 })).items).toHaveLength(1);
    expect((await call("listEvents", { object: id })).items[0]).toMatchObject({
      action: "keystore.delete",
      via: "api",
    });
    expect(await call("verifyAudit")).toMatchObject({ whole: true });
  });

  test("so do those for renewal", async () => {
    const password = PASSWORD;
    const { id } = await call("createKeystore", { name: "Renewing", password });
    const entry = { id, password, alias: "web" };
    const { id: authorityId } = await call("createAuthority", {
      name: "R",
      password,
      online: true,
    });
    await call("generateKeyPair", { ...entry, hosts: "web.test" });
    const file = (await call("downloadKeystore", { id })).toString("base64");
    const twin = await call("uploadKeystore", { name: "Twin", file, password });
    expect(await call("requestRenewal", { ...entry, newKey: true })).toMatchObject({
      newKey: true,
    });
    expect((await call("getRenewal", { id })).entries).toMatchObject([{ awaitingReply: true }]);
    await call("cancelRenewalRequest", { id, alias: "web" });
    const { certificate, chain } = await call("renewEntry", { ...entry, authorityId });
    await call("adoptRenewal", { ...entry, id: twin.id, source: id, sourceAlias: "web" });
    const held = await call("getEntry", { id: twin.id, alias: "web" });
    expect(held.pem).toContain(chain);
    expect(fingerprint(new X509Certificate(held.pem).raw)).toBe(certificate.sha256);
    const rule = { id, password, aliases: ["web"], understood: true };
    expect((await call("manageKeystore", rule)).entries).toMatchObject([
      { unattended: { authorityId } },
    ]);
    await call("stopManaging", { id });
    expect(await call("getRenewal", { id })).toMatchObject({ managed: false });
  });

  test.skipIf(missing("pebble", "pebble-challtestsrv"))(
    "so do those for ACME, and then none is left",
    async () => {
      const { id } = await call("createAuthority", { name: "A", password: PASSWORD, online: true });
      const settings = await call("configureAcme", { id, allowedNames: ["corp.test"] });
      expect(await call("getAcmeSettings", { id })).toEqual(settings);
      const { keyId } = await call("createBindingKey", { id, name: "web" });
      await call("deleteBindingKey", { id, keyId });

      const names = await startNameServer();
      const pebble = await startPebble({ resolver: names.address });
      onTestFinished(async () => void (await Promise.all([pebble.stop(), names.stop()])));
      const fields = {
        url: pebble.directory,
        roots: pebble.tlsRoot.pem,
        agreeToTerms: true,
        allowedNames: "example.test",
        dnsMethod: "webhook",
      };
      const { url: webhookUrl } = await serveWebhook();
      const added = await call("addDirectory", { ...fields, name: "Pebble", webhookUrl });
      await call("changeDirectory", { ...fields, id: added.id, name: "Outside" });
      expect((await call("listDirectories")).items).toMatchObject([
        { id: added.id, name: "Outside" },
      ]);
      await call("removeDirectory", { id: added.id });
      expect((await call("listDirectories")).items).toEqual([]);

      expect(OPERATIONS.map(({ name }) => name).filter((name) => !called.has(name))).toEqual([]);
    },
  );
});

test("the manual lists every operation with its role", () => {
  const rows = MANUAL.replace(/ +/g, " ");
  for (const { method, path, role } of OPERATIONS)
    expect(rows).toContain(`| \`${method} ${path}\` | ${role} |`);
});

test("a bad request gets a problem document that names the cause and repeats no password", async () => {
  const id = "0190a000-0000-7000-8000-000000000000";
  const upload = { name: "A", file: sample("store.p12").toString("base64"), password: "hunter22" };
  const cases: [Parameters<typeof send>, number, RegExp][] = [
    [["GET", "/keystores", undefined, { authorization: "" }], 401, /Send an API token/],
    [
      ["GET", "/keystores", undefined, { authorization: "Bearer klt_none" }],
      401,
      /unknown, expired/,
    ],
    [["GET", "/nothing"], 404, /No such path/],
    [["PUT", "/keystores"], 405, /GET, POST/],
    [["GET", `/keystores/${id}`], 404, /keystore/],
    [["GET", "/keystores/%ff"], 400, /percent-encoding/],
    [["GET", "/issued?status=revokd"], 400, /revoked/],
    [["GET", "/keystores?page=0"], 400, /1/],
    [["GET", `/keystores/${id}/file?password=hunter22`], 400, /"password" is not a field/],
    [["POST", "/keystores?password=hunter22", "{}"], 400, /in the body/],
    [["POST", "/keystores", '{"password": hunter22}'], 400, /not valid JSON/],
    [["POST", "/keystores", "[]"], 400, /JSON object/],
    [["POST", "/keystores", '{"pasword": "hunter22"}'], 400, /"pasword" is not a field/],
    [["POST", "/keystores", "x", { "content-type": "multipart/form-data" }], 400, /damaged/],
    [["POST", "/keystores", "x", { "content-type": "image/png" }], 400, /as JSON/],
    [["POST", "/keystores", JSON.stringify(upload)], 422, /does not open/],
  ];
  for (const [args, status, detail] of cases) {
    const response = await send(...args);
    const problem = await response.json();
    expect([response.status, response.headers.get("content-type")], args[1]).toEqual([
      status,
      "application/problem+json",
    ]);
    expect(problem, args[1]).toMatchObject({ status, detail: expect.stringMatching(detail) });
    expect(JSON.stringify(problem) + server.output).not.toContain("hunter22");
  }
});

test("a chunked body is cut off at the limit", async () => {
  const upload = request(`${server.url}${API_ROOT}/keystores`, {
    method: "POST",
    headers: { authorization: `Bearer ${token}` },
  });
  // One byte over, and never ended.
  upload.on("error", () => {}).write(Buffer.alloc(48 * 2 ** 20 + 1));
  const [response] = await once(upload, "response");
  expect(response.statusCode).toBe(413);
  upload.destroy();
});
