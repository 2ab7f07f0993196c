/** Asking a certificate's own addresses, where OpenSSL makes each answer. */
import { writeFileSync } from "node:fs";
import { createServer, type ServerResponse } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import { download } from "@/lib/peer/download";
import { checkTruststore, fetchServer, saveNetworkSettings, verifyChain } from "@/testing/edge";
import { listen, serveOpenssl, serveTls, stopServers } from "@/testing/loopback-servers";
import { opensslRequest, opensslResponse } from "@/testing/ocsp";
import { CA, LOCALHOST, makeCertificate, makeCrl } from "@/testing/openssl-pki";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { missing, scratchFolder } from "@/testing/tools";
import { storeTruststore } from "@/testing/truststores";

useServices();
afterEach(stopServers);

type Route = (body: Buffer, response: ServerResponse) => Buffer | string | undefined;

const redirect =
  (status: number, location: string): Route =>
  (_, response) =>
    void response.writeHead(status, { location }).end();

describe.skipIf(missing("openssl"))("asking whether a certificate is revoked", () => {
  let root, issuer, leaf, operator, port: number, origin: string;
  let routes: Record<string, Route>, asked: string[];

  beforeEach(async () => {
    asked = [];
    ({ port } = await listen(
      createServer(async (request, response) => {
        asked.push(request.url);
        const route = routes[request.url];
        const body = route?.(await buffer(request), response);
        if (body || !route) response.writeHead(route ? 200 : 404).end(body ?? "secret page");
      }),
    ));
    origin = `http://127.0.0.1:${port}`;
    root = makeCertificate("Root", { extensions: CA });
    issuer = makeCertificate("Issuer", {
      issuer: root,
      extensions: `${CA}\ncrlDistributionPoints=URI:ldap://127.0.0.1/x,URI:${origin}/root.crl`,
    });
    const addresses = `authorityInfoAccess=OCSP;URI:${origin}/ocsp\ncrlDistributionPoints=URI:${origin}/issuer.crl`;
    leaf = makeCertificate("localhost", { issuer, extensions: `${LOCALHOST}\n${addresses}` });
    routes = {
      "/ocsp": (body) => opensslResponse(issuer, body, { good: [leaf] }),
      "/root.crl": () => makeCrl(root),
    };
    operator = await signedIn("operator");
  });

  const verify = (more: object = {}, principal = operator) =>
    verifyChain(principal, {
      text: leaf.pem + issuer.pem,
      roots: [root.pem],
      checkRevocation: true,
      ...more,
    });
  const summary = (findings) => findings.map(({ status, source }) => `${status} ${source}`);
  const firstProblem = async () => (await verify()).problems[0];

  it("asks only when told to, by an operator, about now, and about a trusted chain", async () => {
    expect(await verify({ checkRevocation: false })).toMatchObject({
      valid: true,
      revocationChecked: false,
    });
    await fetchServer(operator, { address: (await serveTls([leaf, issuer])).address });
    await expect(verify({}, await signedIn("viewer"))).rejects.toMatchObject({ code: "forbidden" });
    await expect(verify({ at: "2030-01-01" })).rejects.toMatchObject({ field: "at" });
    await expect(verify({ viaProxy: true })).rejects.toThrow("No proxy is set");
    const untrusted = await verify({ roots: [makeCertificate("Other", { extensions: CA }).pem] });
    expect(untrusted.notices).toEqual([expect.stringContaining("No authority was asked")]);
    expect(asked).toEqual([]);

    const { valid, revocationChecked, revocation } = await verify();
    expect([valid, revocationChecked]).toEqual([true, true]);
    expect(summary(revocation)).toEqual(["good ocsp", "good crl"]);
    expect(asked).toEqual(["/ocsp", "/root.crl"]);
    expect((await auditEvents()).at(-1)).toMatchObject({
      action: "revocation.check",
      details: { revocationStatus: "good" },
    });
  });

  it("names the revoked certificate, whichever source tells of it", async () => {
    const crls = [makeCrl(issuer, { revoked: [[leaf, "superseded"]] })];
    expect((await verify({ crls })).problems).toMatchObject([{ code: "revoked", position: 0 }]);
    routes["/root.crl"] = () => makeCrl(root, { revoked: [[issuer, "CACompromise"]] });
    routes["/ocsp"] = (body) => opensslResponse(issuer, body, { revoked: [leaf] });
    expect((await verify({ crls: [makeCrl(issuer)] })).problems).toMatchObject([
      { message: '"localhost" was revoked on 2024-01-02 03:04 UTC (key compromised).' },
      { code: "revoked", position: 1 },
    ]);
  });

  it("goes on to the CRL when OCSP gives no status, and says why when neither does", async () => {
    const failures: [Route, string][] = [
      [(body) => opensslResponse(issuer, body, {}), "does not know this certificate"],
      [(body) => opensslResponse(issuer, body, { good: [leaf], signer: leaf }), "not for OCSP"],
      [() => Buffer.from("30030a0103", "hex"), "asks to try later"],
      [() => "<title>secret page</title>", "not a valid OCSP response"],
      [() => Buffer.alloc(70_000), "more than 65536 bytes"],
    ];
    for (const [route, why] of failures) {
      routes["/ocsp"] = route;
      const { code, message } = await firstProblem();
      expect(code).toBe("revocation-unknown");
      expect(message).toMatch(new RegExp(`${why}.*The CRL at .* status 404`));
      expect(message).not.toContain("secret");
    }
    const namesake = makeCertificate("Issuer", { extensions: CA });
    const crls: [string, string][] = [
      [makeCrl(namesake), "not signed by a valid key"],
      [makeCrl(issuer, { days: [-9, -1] }), "out of date"],
      ["<title>secret page</title>", "is not a CRL."],
      [makeCrl(issuer, { revoked: [[leaf, "superseded"]] }), "(superseded)"],
    ];
    for (const [crl, why] of crls) {
      routes["/issuer.crl"] = () => crl;
      expect((await firstProblem()).message).toContain(why);
    }
    routes["/issuer.crl"] = () => makeCrl(issuer);
    expect(summary((await verify()).revocation)).toEqual(["good crl", "good crl"]);
  });

  it("follows a few redirects, each under the address policy, and gives up in time", async () => {
    routes["/moved"] = routes["/ocsp"];
    routes["/ocsp"] = redirect(301, `http://localhost:${port}/moved`);
    expect((await verify()).valid).toBe(true);

    const admin = await signedIn("admin");
    await saveNetworkSettings(admin, { deny: "localhost" });
    asked.length = 0;
    expect((await firstProblem()).message).toContain("deny list (localhost)");
    expect(asked).not.toContain("/moved");
    routes["/ocsp"] = redirect(307, "/ocsp");
    expect((await firstProblem()).message).toContain("redirects more than 3 times");
    routes["/ocsp"] = redirect(302, "file:///answer");
    expect((await firstProblem()).message).toContain("other than an HTTP address");

    await saveNetworkSettings(admin, { deny: "127.0.0.0/8" });
    asked.length = 0;
    expect(summary((await verify()).revocation)).toEqual(Array(2).fill("unknown undefined"));
    expect(asked).toEqual([]);

    routes["/slow"] = (_, response) => void response.write("the start");
    const request = { method: "GET", maxBytes: 100 };
    await expect(
      download(new URL(`${origin}/slow`), request, { deadline: Date.now() + 500 }),
    ).rejects.toMatchObject({ code: "timeout" });
  });

  it.each(["-tls1_2", "-tls1_3"])("verifies a stapled answer, with %s", async (version) => {
    const request = opensslRequest({ certificate: leaf.pem, issuer: issuer.pem });
    async function fetchStapling(response: Buffer, more: object = {}) {
      const file = join(scratchFolder(), "response");
      writeFileSync(file, response);
      const identity = ["-cert", leaf.file, "-key", leaf.keyFile, "-cert_chain", issuer.file];
      const server = await serveOpenssl([version, ...identity, "-status_file", file]);
      return fetchServer(operator, { address: `localhost:${server.port}`, ...more });
    }
    const stapled = async (options: object) =>
      (await fetchStapling(opensslResponse(issuer, request, options))).server.stapled;
    expect(await stapled({ good: [leaf] })).toMatchObject({ status: "good", source: "stapled" });
    expect(await stapled({ good: [leaf], signer: leaf })).toMatchObject({ status: "unknown" });
    expect(asked).toEqual([]);

    const keystore = await storeTruststore(operator, "Clients", { root });
    const revoked = opensslResponse(issuer, request, { revoked: [leaf] });
    const { id, server } = await fetchStapling(revoked, { checkRevocation: true });
    expect(summary([server.stapled, ...server.revocation])).toEqual([
      "revoked stapled",
      "good ocsp",
      "good crl",
    ]);
    expect((await checkTruststore(operator, { review: id, keystore })).caveats).toEqual([
      expect.stringContaining("is revoked"),
    ]);
  });

  it("says so when a server leaves out the issuer that an answer needs", async () => {
    const { address } = await serveTls([leaf]);
    const { server } = await fetchServer(operator, { address, checkRevocation: true });
    expect(server.stapled).toBeUndefined();
    expect(server.revocation).toMatchObject([
      { status: "unknown", message: expect.stringContaining("issuer was not sent") },
    ]);
  });
});
