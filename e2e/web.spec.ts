import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get as httpGet, request as httpRequest } from "node:http";
import { get as httpsGet } from "node:https";
import { join } from "node:path";
import { ACCOUNT_PASSWORD, Server } from "../testing/server";
import { missing, openssl, scratchFolder } from "../testing/tools";
import { startProxy } from "./support/proxy";
import { ADMIN_EMAIL, expect, test } from "./support/test";

async function statusOf(url: string, options = {}, get = httpGet) {
  const [response] = await once(get(url, { agent: false, ...options }), "response");
  response.resume();
  return response.statusCode;
}

test("pages carry a fresh nonce, refuse framing and caching, and keep their cookie from scripts", async ({
  admin,
}) => {
  const [first, second] = [(await admin.reload()).headers(), (await admin.reload()).headers()];
  expect(first).toMatchObject({
    "x-frame-options": "DENY",
    "cache-control": expect.stringContaining("no-store"),
  });
  expect(first["content-security-policy"]).toMatch(
    /script-src 'nonce-[\w+/=]+' 'strict-dynamic';.*frame-ancestors 'none'/,
  );
  expect(first["content-security-policy"]).not.toBe(second["content-security-policy"]);
  expect((await admin.request.get("/audit/export")).headers()["cache-control"]).toContain(
    "no-store",
  );
  expect(await admin.context().cookies()).toMatchObject(
    ["keyloft", "keyloft-known"].map((name) => ({ name, httpOnly: true, sameSite: "Lax" })),
  );
});

test("another host name, another origin and an oversized body are turned away", async ({
  server,
}) => {
  expect(await statusOf(`${server.url}/sign-in`, { headers: { host: "rebound.example" } })).toBe(
    421,
  );
  expect(
    await statusOf(`${server.url}/api/health`, { headers: { host: "balancer.example" } }),
  ).toBe(200);
  for (const origin of ["http://other.example", "http://127.0.0.1:1", "null"]) {
    expect(await statusOf(`${server.url}/sign-in`, { method: "POST", headers: { origin } })).toBe(
      403,
    );
  }
  expect(
    await statusOf(`${server.url}/sign-in`, {
      method: "POST",
      headers: { "content-length": 100_000_000 },
    }),
  ).toBe(413);
});

test("a forged forwarding header neither hides a guesser nor buys more guesses", async ({
  page,
  server,
}) => {
  server.addUser("admin");
  await page.goto("/sign-in");
  await page.getByLabel("Email").fill(ADMIN_EMAIL);
  for (let guess = 0; guess <= 10; guess++) {
    const forged = `198.51.100.${guess}`;
    await page.setExtraHTTPHeaders({
      "x-forwarded-for": forged,
      "x-real-ip": forged,
      "x-keyloft-address": forged,
    });
    await page.getByLabel("Password").fill(guess < 10 ? `wrong guess ${guess}` : ACCOUNT_PASSWORD);
    await Promise.all([
      page.waitForResponse(/sign-in/),
      page.getByRole("button", { name: "Sign in" }).click(),
    ]);
    await expect(
      page.getByText(guess < 10 ? "The email or password is wrong." : "Too many wrong passwords"),
    ).toBeVisible();
  }
  expect(
    server.sql("SELECT DISTINCT address FROM AuditEvent WHERE action = 'account.sign-in'"),
  ).toEqual([{ address: "127.0.0.1" }]);
});

test("behind a proxy that replaces Host, KEYLOFT_URL makes links and forms work", async ({
  page,
  server,
}) => {
  const proxy = await startProxy([server.url]);
  server.env.KEYLOFT_URL = proxy.url;
  await server.restart();
  expect(server.setupLink).toContain(proxy.url);
  await page.goto(server.setupLink);
  await page.getByLabel("Email").fill(ADMIN_EMAIL);
  await page.getByLabel("Password").fill(ACCOUNT_PASSWORD);
  await page.getByRole("button", { name: "Create account" }).click();
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
  await page.close();
  proxy.close();
});

test("it serves HTTPS from a PEM pair or a keystore, and explains a mismatch", async () => {
  test.skip(missing("openssl"));
  const cwd = scratchFolder();
  openssl(
    "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=console -addext subjectAltName=IP:127.0.0.1".split(
      " ",
    ),
    { cwd },
  );
  openssl(
    "pkcs12 -export -in cert.pem -inkey key.pem -out tls.p12 -passout pass:changeit".split(" "),
    { cwd },
  );
  openssl("genpkey -algorithm ed25519 -out other.pem".split(" "), { cwd });
  const pem = { KEYLOFT_TLS_CERT: join(cwd, "cert.pem"), KEYLOFT_TLS_KEY: join(cwd, "key.pem") };
  for (const settings of [
    pem,
    { KEYLOFT_TLS_KEYSTORE: join(cwd, "tls.p12"), KEYLOFT_TLS_PASSWORD: "changeit" },
  ]) {
    const server = await Server.start(settings);
    const status = await statusOf(
      server.setupLink,
      { ca: readFileSync(pem.KEYLOFT_TLS_CERT) },
      httpsGet,
    ).finally(() => server.stop());
    expect(status).toBe(200);
  }
  await expect(Server.start({ ...pem, KEYLOFT_TLS_KEY: join(cwd, "other.pem") })).rejects.toThrow(
    "No certificate matches the key",
  );
});

test("SIGTERM finishes an upload in progress, and the log is JSON", async ({ server }) => {
  const headers = {
    authorization: `Bearer ${server.token()}`,
    "content-type": "application/json",
    expect: "100-continue",
  };
  const upload = httpRequest(`${server.url}/api/v1/authorities`, {
    method: "POST",
    headers,
    agent: false,
  });
  await once(upload, "continue");
  const stopped = server.stop("SIGTERM");
  await expect.poll(() => server.output).toContain("Finishing work in progress");
  const [response] = await once(
    upload.end(JSON.stringify({ name: "Last Root", password: "changeit" })),
    "response",
  );
  expect(response.resume().statusCode).toBe(201);
  expect(await stopped).toBe(0);
  const logged = server.output
    .split("\n")
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
  expect(logged).toContainEqual(
    expect.objectContaining({ path: "/api/v1/authorities", status: 201 }),
  );
});
