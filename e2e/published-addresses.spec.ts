/** The CRL and issuer addresses in certificates, as OpenSSL follows them. */
import { X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../scripts/postgresql.mjs";
import { LOCALHOST, makeCertificate } from "../testing/openssl-pki";
import { attempt, missing, scratchFolder } from "../testing/tools";
import { Script } from "./support/script";
import { checkPage, expect, signIn, test } from "./support/test";

test.skip(missing("openssl"));

function verifyWithCrl({ certificate, chain }: { certificate: string; chain: string }) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "leaf.pem"), certificate);
  writeFileSync(join(cwd, "chain.pem"), chain);
  const args = "verify -crl_check -crl_download -partial_chain -CAfile chain.pem leaf.pem";
  const env = { no_proxy: "localhost,127.0.0.1" };
  const { stdout, stderr } = attempt("openssl", args.split(" "), { cwd, env });
  return stdout + stderr;
}

test("beside an HTTPS console, a plain port serves only /pki, and OpenSSL finds the CRL", async ({
  server,
  playwright,
}) => {
  const port = String(await freePort());
  const pkiUrl = `http://127.0.0.1:${port}`;
  Object.assign(server.env, { KEYLOFT_PKI_URL: pkiUrl, KEYLOFT_PKI_PORT: port });
  await server.restart();
  const script = new Script(server.url, server.token());
  const authority = await script.createAuthority();
  const good = await script.issue(authority, "good.test");
  const revoked = await script.issue(authority, "revoked.test");
  await script.call(`/issued/${revoked.id}/revoke`, { reason: "keyCompromise" });

  const { file, keyFile } = makeCertificate("console", { extensions: LOCALHOST });
  const consoleUrl = server.url.replace("http:", "https:");
  Object.assign(server.env, {
    KEYLOFT_URL: consoleUrl,
    KEYLOFT_TLS_CERT: file,
    KEYLOFT_TLS_KEY: keyFile,
  });
  await server.restart();
  expect(verifyWithCrl(good)).toContain("leaf.pem: OK");
  expect(verifyWithCrl(revoked)).toContain("certificate revoked");
  expect(server.output).not.toContain('"level":"warn"');

  const issuer = await fetch(`${pkiUrl}/pki/${authority}/ca.crt`);
  expect(issuer.headers.get("content-type")).toBe("application/pkix-cert");
  expect(issuer.headers.has("strict-transport-security")).toBe(false);
  for (const path of ["/", "/sign-in", "/api/health", "/api/v1/keystores", "/pki/%2e%2e%2fsetup"]) {
    expect((await fetch(pkiUrl + path)).status, path).toBe(404);
  }
  const client = await playwright.request.newContext({ ignoreHTTPSErrors: true });
  expect((await client.get(`${consoleUrl}/sign-in`)).headers()).toHaveProperty(
    "strict-transport-security",
  );
  await client.dispose();
});

test("https addresses are warned of, and renewal moves a certificate to a name that serves only /pki", async ({
  page,
  server,
}) => {
  Object.assign(server.env, { KEYLOFT_PKI_URL: "https://pki.example.test" });
  await server.restart();
  expect(server.output).toMatch(/"level":"warn".*KEYLOFT_PKI_URL/);
  const script = new Script(server.url, server.token());
  const authority = await script.createAuthority();
  const old = await script.issue(authority, "moving.test");
  await signIn(page, server.addUser("admin"));
  await page.goto(`/authorities/${authority}`);
  await expect(page.getByText("do not fetch a CRL over HTTPS")).toBeVisible();
  await checkPage(page, "authority-https-addresses");
  await page.goto("about:blank");

  const pkiUrl = `http://localhost:${server.env.PORT}`;
  Object.assign(server.env, { KEYLOFT_URL: server.url, KEYLOFT_PKI_URL: pkiUrl });
  await server.restart();
  const renewed = await script.call(`/issued/${old.id}/renew`, {});
  expect(new X509Certificate(renewed.certificate).infoAccess).toBe(
    `OCSP - URI:${pkiUrl}/pki/${authority}/ocsp\nCA Issuers - URI:${pkiUrl}/pki/${authority}/ca.crt`,
  );
  expect(verifyWithCrl(renewed)).toContain("leaf.pem: OK");
  for (const path of ["/sign-in", "/api/health", "/api/metrics", "/api/v1/openapi.json"]) {
    expect((await fetch(pkiUrl + path)).status, path).toBe(404);
  }
  await page.goto(`/authorities/${authority}`);
  await expect(page.getByText(`${pkiUrl}/pki/${authority}/ca.crl`)).toBeVisible();
  await expect(page.getByText("do not fetch a CRL over HTTPS")).toBeHidden();
});
