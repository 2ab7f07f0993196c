/** The responder of a real server. This process issues and revokes, as a second instance would. */
import { randomBytes, randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { describeExtensions } from "@/lib/pki/extensions/describe";
import { createOcspRequest, parseOcspRequest } from "@/lib/pki/ocsp/request";
import { freePort } from "@/scripts/postgresql.mjs";
import { CA_PASSWORD, hierarchy } from "@/testing/authorities";
import {
  adoptAuthority,
  certifyAuthority,
  issueCertificate,
  releaseCertificate,
  renewCertificate,
  revokeCertificate,
  takeOffline,
  takeOnline,
  uploadKeystore,
} from "@/testing/edge";
import {
  type Asked,
  javaOcsp,
  opensslOcsp,
  opensslRequest,
  statusIn,
  statusOfResponse,
} from "@/testing/ocsp";
import { CA, makeCertificate, makeCrl } from "@/testing/openssl-pki";
import { Server } from "@/testing/server";
import { auditEvents, openServices, signedIn } from "@/testing/services";
import { missing, openssl, scratchFolder } from "@/testing/tools";
import { describeAuthority } from "../../authorities/catalog";
import { closeRuntime } from "../../base/open";

let server: Server;

beforeAll(async () => {
  const PORT = String(await freePort());
  server = await Server.start({ PORT, KEYLOFT_PKI_URL: `http://127.0.0.1:${PORT}` });
  await openServices({ ...server.env, KEYLOFT_LOG_LEVEL: "silent" });
});
afterAll(async () => void (await Promise.all([closeRuntime(), server.stop()])));

const responderOf = (id: string) => `${server.url}/pki/${id}/ocsp`;

async function authority(fields: object = {}) {
  const made = await hierarchy({ name: randomUUID(), ...fields });
  const issuer = certificatesToPem([(await describeAuthority(made.admin, made.id)).chain[0].der]);
  return {
    ...made,
    url: responderOf(made.id),
    issue: async (more?: object) => ({ ...(await made.issue(more)), issuer }),
  };
}

const ask = (url: string, asked: Asked, ...args: string[]) =>
  statusIn(opensslOcsp(asked, ["-url", url, ...args]));
const bodyOf = async (response: Response) => Buffer.from(await response.arrayBuffer());
const post = (url: string, body: Buffer) => fetch(url, { method: "POST", body });
const get = (url: string, request: Buffer, headers = {}) =>
  fetch(`${url}/${encodeURIComponent(request.toString("base64"))}`, { headers });
const errorIn = async (response: Response) =>
  `${response.status} ${(await bodyOf(response)).toString("hex")}`;
const [MALFORMED, UNAUTHORIZED] = ["200 30030a0101", "200 30030a0106"];

describe.skipIf(missing("openssl", "java"))("the OCSP responder", () => {
  test("OpenSSL and Java accept a good certificate and reject a revoked one, under each kind of key", async () => {
    const all: Asked[] = [];
    for (const key of ["ec-p-256", "ec-p-384", "rsa-2048", "ed25519"]) {
      const { url, operator, issue } = await authority({ key });
      const [good, revoked] = [await issue(), await issue()];
      await revokeCertificate(operator, { id: revoked.id, reason: "keyCompromise" });
      // OpenSSL sends a nonce, and would warn if it did not come back.
      expect([ask(url, good), ask(url, revoked, "-sha256")], key).toEqual(["good", "revoked"]);
      all.push(good, revoked);
    }
    expect(javaOcsp(all)).toEqual(all.map((_, at) => (at % 2 ? "revoked KEY_COMPROMISE" : "good")));
  });

  test("a kept answer gives way at once to a hold, a release and a revocation", async () => {
    const { url, operator, issue } = await authority();
    const asked = await issue();
    const request = opensslRequest(asked);
    const first = await get(url, request);
    const etag = first.headers.get("etag");
    expect(Object.fromEntries(first.headers)).toMatchObject({
      "content-type": "application/ocsp-response",
      "cache-control": "max-age=60, s-maxage=0, public, no-transform, must-revalidate",
    });
    const [from, until] = ["last-modified", "expires"].map((name) => first.headers.get(name));
    expect(Date.parse(until) - Date.parse(from)).toBe(86_400_000);
    // Two ECDSA signatures always differ, so equal bytes were signed once.
    expect(await bodyOf(await post(url, request))).toEqual(await bodyOf(first));
    expect((await get(url, request, { "if-none-match": etag })).status).toBe(304);

    const status = async () =>
      statusOfResponse(asked, await bodyOf(await get(url, request, { "if-none-match": etag })));
    await revokeCertificate(operator, { id: asked.id, reason: "certificateHold" });
    expect(await status()).toBe("revoked");
    await releaseCertificate(operator, { id: asked.id });
    expect(await status()).toBe("good");
    await revokeCertificate(operator, { id: asked.id });
    expect(await status()).toBe("revoked");
    expect(opensslOcsp(asked, ["-url", url])).not.toContain("Reason");
  });

  test("a GET may leave base64 unescaped, with its slashes and plus signs", async () => {
    const { url, issue } = await authority();
    const asked = await issue({ serial: "0x7ffffffffffbefbe" });
    const base64 = opensslRequest(asked).toString("base64");
    expect(base64).toMatch(/\/\/.*\+\+/);
    for (const path of [base64, `/${base64}`, base64.replaceAll("+", "%20")]) {
      const response = await fetch(`${url}/${path}`, { redirect: "error" });
      expect(statusOfResponse(asked, await bodyOf(response)), path).toBe("good");
    }
  });

  test("a body may come in chunks, under any host name, but not over a stranger's limit", async () => {
    const { url, issue } = await authority();
    const asked = await issue();
    const request = opensslRequest(asked);
    const sent = httpRequest(url, { method: "POST", headers: { host: "old-name.test" } });
    sent.write(request.subarray(0, 9));
    const [response] = await once(sent.end(request.subarray(9)), "response");
    expect(statusOfResponse(asked, await buffer(response))).toBe("good");
    expect((await post(url, Buffer.alloc(20_000))).status).toBe(413);
  });

  test("a serial that it never issued is unknown, until it is issued", async () => {
    const { url, issue } = await authority();
    const [asked, foreign] = [await issue(), await (await authority()).issue()];
    const args = ["-url", url, "-no_nonce", "-serial", "0x1234"];
    expect(opensslOcsp(asked, args)).toMatch(/verify OK\n0x1234: unknown\n[^]*leaf.pem: good/);
    await issue({ serial: "0x1234" });
    expect(opensslOcsp(asked, args)).toMatch(/verify OK\n0x1234: good\n/);

    const [ours] = parseOcspRequest(opensslRequest(asked)).ids;
    const [theirs] = parseOcspRequest(opensslRequest(foreign)).ids;
    expect(await errorIn(await post(url, opensslRequest(foreign)))).toBe(UNAUTHORIZED);
    const ids = [ours, { ...theirs, serial: ours.serial }];
    const input = await bodyOf(await post(url, createOcspRequest({ ids, nonce: undefined })));
    const text = openssl(["ocsp", "-respin", "-", "-resp_text", "-noverify"], { input });
    expect(text.match(/(?<=Cert Status: )\w+/g)).toEqual(["good", "unknown"]);
  });

  test("nonces of 1 to 128 bytes come back uncached, bad requests get OCSP's error, and nothing is written", async () => {
    const { url, issue } = await authority();
    const request = opensslRequest(await issue());
    const { ids } = parseOcspRequest(request);
    const events = (await auditEvents()).length;
    const withNonce = (nonce: Buffer) => createOcspRequest({ ids, nonce: der.octetString(nonce) });
    for (const nonce of [randomBytes(1), randomBytes(128)]) {
      const response = await get(url, withNonce(nonce));
      expect(response.headers.get("cache-control")).toBe("no-store");
      expect((await bodyOf(response)).includes(der.octetString(der.octetString(nonce)))).toBe(true);
    }

    const critical = der.sequence(der.oid("1.2.3"), der.boolean(true), der.octetString(der.NULL));
    const requestList = Asn1.parse(request).at(0).at(0).bytes;
    const bad = [
      Buffer.of(),
      Buffer.from("hello"),
      request.subarray(0, -1),
      Buffer.concat([request, der.NULL]),
      withNonce(Buffer.of()),
      withNonce(randomBytes(129)),
      createOcspRequest({ ids: [], nonce: undefined }),
      createOcspRequest({ ids: Array(101).fill(ids[0]), nonce: undefined }),
      der.sequence(der.sequence(requestList, der.explicit(2, der.sequence(critical)))),
    ];
    for (const [at, body] of bad.entries()) {
      expect(await errorIn(await post(url, body)), `POST ${at}`).toBe(MALFORMED);
      expect(await errorIn(await get(url, body)), `GET ${at}`).toBe(MALFORMED);
    }
    const most = createOcspRequest({ ids: Array(100).fill(ids[0]), nonce: undefined });
    expect((await post(url, most)).headers.has("etag")).toBe(true);
    expect(await errorIn(await fetch(`${url}/%zz%00`))).toBe(MALFORMED);
    for (const id of [randomUUID(), "%00"])
      expect(await errorIn(await post(responderOf(id), request))).toBe(UNAUTHORIZED);
    expect((await fetch(url, { method: "PUT" })).status).toBe(405);
    expect(await auditEvents()).toHaveLength(events);
  });

  test("only an online authority answers, and is named in what it issues and renews", async () => {
    const { url, id, admin, issue } = await authority();
    const responders = ({ extensions }) =>
      describeExtensions(extensions).flatMap(({ lines }) =>
        lines.filter((one) => /OCSP/.test(one)),
      );
    const asked = await issue();
    expect(responders(asked.parsed)).toEqual([`OCSP responder: ${url}`]);
    expect(responders((await describeAuthority(admin, id)).chain[0])).toEqual([]);
    expect(ask(url, asked, "-no_nonce")).toBe("good");

    await takeOffline(admin, { id });
    expect(ask(url, asked, "-no_nonce")).toContain("unauthorized");
    const unlock = { keystorePassword: CA_PASSWORD };
    const offline = await renewCertificate(admin, { id: asked.id, ...unlock });
    const named = (input: string) => openssl(["x509", "-noout", "-ocsp_uri"], { input }).trim();
    expect(named(offline.certificate)).toBe("");
    await takeOnline(admin, { id, ...unlock });
    expect(named((await renewCertificate(admin, { id: offline.id })).certificate)).toBe(url);
  });

  test.each([
    ["RSASSA-PSS", "-algorithm RSA-PSS"],
    ["secp256k1", "-algorithm EC -pkeyopt ec_paramgen_curve:secp256k1"],
  ])(
    "a brought-in %s authority answers for its old CRL, and after a renewal",
    async (name, args) => {
      const admin = await signedIn("admin");
      const cwd = scratchFolder();
      const keyFile = join(cwd, "key.pem");
      openssl(["genpkey", ...args.split(" "), "-out", keyFile]);
      const root = makeCertificate(`Old ${name}`, { extensions: CA, key: { keyFile } });
      const [lost, elsewhere] = ["lost", "elsewhere"].map((one) =>
        makeCertificate(one, { issuer: root }),
      );
      const p12 = ["-export", "-name", "ca", "-passout", `pass:${CA_PASSWORD}`, "-out", "ca.p12"];
      openssl(["pkcs12", "-in", root.file, "-inkey", keyFile, ...p12], { cwd });
      const file = readFileSync(join(cwd, "ca.p12"));
      const keystore = await uploadKeystore(admin, { name, file, password: CA_PASSWORD });
      const { id } = await adoptAuthority(admin, {
        keystoreId: keystore.id,
        alias: "ca",
        name,
        online: true,
        keystorePassword: CA_PASSWORD,
        crl: makeCrl(root, { revoked: [[lost, "superseded"]] }),
      });
      const issued = await issueCertificate(admin, { authorityId: id, names: "new.test" });
      const statuses = (issuer: string, ...certificates: string[]) =>
        certificates.map((certificate) =>
          ask(responderOf(id), { certificate, issuer }, "-no_nonce"),
        );
      const earlier = [issued.certificate, lost.pem, elsewhere.pem];
      expect(statuses(root.pem, ...earlier)).toEqual(["good", "revoked", "unknown"]);

      // To X.509 this is the same name, but its hash differs.
      const renewed = makeCertificate(`OLD ${name}`, {
        extensions: CA,
        key: { keyFile },
        days: [-1, 900],
      });
      await certifyAuthority(admin, { id, text: renewed.pem, keystorePassword: CA_PASSWORD });
      const later = await issueCertificate(admin, { authorityId: id, names: "later.test" });
      expect(statuses(root.pem, ...earlier)).toEqual(["good", "revoked", "unknown"]);
      expect(statuses(renewed.pem, later.certificate)).toEqual(["good"]);
    },
  );
});
