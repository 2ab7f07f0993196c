/** Two instances on one PostgreSQL cluster, which each test starts for itself. */
import { X509Certificate } from "node:crypto";
import { join } from "node:path";
import { test as base, expect } from "@playwright/test";
import { startCluster } from "../../scripts/postgresql.mjs";
import { freshSettings, query } from "../../testing/database";
import { PASSWORD, samplePath } from "../../testing/keystores";
import { serveTls, serveWebhook, stopServers } from "../../testing/loopback-servers";
import { opensslOcsp, statusIn } from "../../testing/ocsp";
import { startProvider } from "../../testing/oidc";
import { makeHierarchy } from "../../testing/openssl-pki";
import { ACCOUNT_PASSWORD, keyloft, Server } from "../../testing/server";
import { openssl, scratchFolder } from "../../testing/tools";
import { button, createAuthority, fill, issue } from "../support/authorities";
import { addEntry, downloadKeystore, keytoolList, upload } from "../support/keystores";
import { startProxy } from "../support/proxy";
import { Script, unlessCutOff } from "../support/script";
import { expectSignInAcrossInstances } from "../support/sso";
import { ADMIN_EMAIL, download, signIn } from "../support/test";

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  fleet: async ({}, use) => {
    const cluster = await startCluster();
    const targets: string[] = [];
    const proxy = await startProxy(targets);
    const settings = { ...(await freshSettings(cluster.url)), KEYLOFT_URL: proxy.url };
    const servers = await Promise.all([Server.start(settings), Server.start(settings)]);
    targets.push(...servers.map(({ url }) => url));
    await use({
      cluster,
      proxy,
      servers,
      sql: (text: string) => query(settings.DATABASE_URL, text),
    });
    proxy.close();
    await Promise.all([...servers.map((server) => server.stop("SIGKILL")), stopServers()]);
    cluster.remove();
  },
  baseURL: async ({ fleet }, use) => use(fleet.proxy.url),
});

test("a journey through a round-robin proxy keeps its sign-in, unlock, review and guess count", async ({
  page,
  fleet: { servers, proxy, sql },
}) => {
  const applied = await sql(
    "SELECT count(*) AS times FROM _prisma_migrations GROUP BY migration_name",
  );
  expect([...new Set(applied.map(({ times }) => times))]).toEqual(["1"]);
  await page.goto(servers[1].setupLink);
  await fill(page, { Email: ADMIN_EMAIL, Password: ACCOUNT_PASSWORD });
  await button(page, "Create account").click();
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();

  await upload(page, samplePath("store.p12"));
  const keystore = page.url();
  await addEntry(page, "Generate a secret key", "Generate", { Alias: "made-while-unlocked" });
  await createAuthority(page, "Fleet");
  const root = await download(button(page, "Download root"));
  await issue(page, { "Host names": "Mixed-Case.test" });
  const chain = await download(button(page, "Download chain"));
  expect(openssl(["verify", "-CAfile", root, "-untrusted", chain, chain])).toContain("OK");
  await page.goto("/certificates?q=mIXED-c");
  await expect(page.getByRole("link", { name: "mixed-case.test" })).toBeVisible();

  const { leaf } = makeHierarchy();
  await page.goto("/servers");
  await fill(page, { Server: (await serveTls([leaf])).address });
  await button(page, "Check").click();
  await page.getByLabel("Add to keystore").selectOption("store.p12");
  await page.waitForURL(/keystore=/);
  await fill(page, { "The fingerprint you were told": leaf.fingerprint });
  await button(page, "Trust this certificate").click();
  await expect(page.getByText("Already in this keystore")).toBeVisible();
  await page.goto(keystore);
  expect([...keytoolList(await downloadKeystore(page), PASSWORD).keys()]).toEqual(
    expect.arrayContaining(["made-while-unlocked", "localhost"]),
  );

  await page.context().clearCookies();
  for (let guess = 0; guess <= 10; guess++) {
    await page.goto(`${servers[guess % 2].url}/sign-in`);
    await fill(page, { Email: ADMIN_EMAIL, Password: `wrong guess ${guess}` });
    await button(page, "Sign in").click();
    await expect(
      page.getByText(guess < 10 ? "password is wrong" : "Too many wrong passwords"),
    ).toBeVisible();
  }
  expect(proxy.served.size).toBe(2);
  expect(servers[0].command(["audit", "verify"])).toContain("is whole");
});

test("500 certificates across both, while one is killed, are all recorded in one chain", async ({
  fleet: { servers, sql },
}) => {
  const token = servers[0].token();
  const scripts = servers.map(({ url }) => new Script(url, token));
  const authority = await scripts[0].createAuthority();
  const acknowledged: { id: string; serial: string; by: number }[] = [];
  let killed;
  async function client(by: number) {
    while (acknowledged.length < 500) {
      const issued = await unlessCutOff(
        scripts[by].issue(authority, `host${acknowledged.length}.test`),
      );
      if (issued) acknowledged.push({ ...issued, by });
      else by = 1;
      if (acknowledged.length >= 250) killed ??= servers[0].stop("SIGKILL");
    }
  }
  await Promise.all([0, 1, 0, 1, 0, 1, 0, 1].map(client));
  await killed;
  expect(acknowledged.filter(({ by }) => by === 0).length).toBeGreaterThan(10);

  const recorded = await sql('SELECT serial, "certificateId" FROM "IssuedCertificate" ORDER BY 2');
  expect(recorded.map(({ serial }) => serial)).toEqual(
    expect.arrayContaining(acknowledged.map(({ serial }) => serial)),
  );
  const events = await sql(
    `SELECT fingerprint FROM "AuditEvent" WHERE action = 'certificate.issue' AND outcome = 'succeeded' ORDER BY 1`,
  );
  expect(events.map(({ fingerprint }) => fingerprint)).toEqual(
    recorded.map(({ certificateId }) => certificateId),
  );

  await servers[0].start();
  const crls = await Promise.all(
    [0, 1, 0, 1, 0, 1].map((by) => scripts[by].call(`/authorities/${authority}/crl`, {})),
  );
  expect(new Set(crls.map(({ number }) => number)).size).toBe(6);
  expect(servers[1].command(["audit", "verify"])).toContain("is whole");
});

test("a revocation on one instance shows in the next OCSP answer of both", async ({
  fleet: { servers },
}) => {
  const first = new Script(servers[0].url, servers[0].token());
  const id = await first.createAuthority();
  const issued = await first.issue(id, "held.test");
  const issuer = await (await fetch(`${first.url}/pki/${id}/ca.pem`)).text();
  // Without a nonce, so that each instance keeps its answer.
  const statuses = () =>
    servers.map(({ url }) =>
      statusIn(opensslOcsp({ ...issued, issuer }, ["-no_nonce", "-url", `${url}/pki/${id}/ocsp`])),
    );
  expect([...statuses(), ...statuses()]).toEqual(Array(4).fill("good"));
  await first.call(`/issued/${issued.id}/revoke`, { reason: "certificateHold" });
  expect(statuses()).toEqual(["revoked", "revoked"]);
  await first.at(servers[1].url).call(`/issued/${issued.id}/release`, {});
  expect(statuses()).toEqual(["good", "good"]);
});

test("scheduled work runs once across the fleet, and goes on when an instance dies", async ({
  page,
  fleet: { servers, sql },
}) => {
  await signIn(page, servers[0].addUser("admin"));
  const webhook = await serveWebhook();
  await page.goto("/settings/alerts");
  await page
    .getByRole("group", { name: "Webhook", exact: true })
    .getByRole("button", { name: "Set up" })
    .click();
  await page.getByLabel("URL").fill(webhook.url);
  await button(page, "Save").click();
  await expect(page.getByText(/^whsec_/)).toBeVisible();
  const script = new Script(servers[1].url, servers[1].token());
  await script.createAuthority();
  const watched = await serveTls([makeHierarchy().leaf]);
  await script.call("/servers", { address: watched.address });

  for (const round of [1, 2]) {
    watched.rotate([makeHierarchy().leaf]);
    await sql(`UPDATE "WatchedServer" SET "nextCheckAt" = '2000-01-01';
      UPDATE "Authority" SET "crlDueAt" = '2000-01-01' WHERE "sealedKey" IS NOT NULL;
      UPDATE "Job" SET "dueAt" = '2000-01-01'`);
    const changes = () => webhook.requests.filter(({ body }) => body.includes("changed")).length;
    const crlNumber = async () =>
      (await sql('SELECT "crlNumber" FROM "Authority" WHERE "sealedKey" IS NOT NULL'))[0].crlNumber;
    await expect
      .poll(async () => [changes(), await crlNumber()], { timeout: 150_000 })
      .toEqual([round, String(round + 1)]);
    await servers[0].stop("SIGKILL");
  }
  expect(await sql(`SELECT id FROM "Alert" WHERE kind LIKE '%changed%'`)).toHaveLength(2);
});

test("while the database is down every door says so, and service resumes without a restart", async ({
  page,
  fleet: { cluster, servers },
}) => {
  const script = new Script(servers[0].url, servers[0].token());
  await signIn(page, servers[0].addUser("admin"));
  await page.goto("/keystores/new");
  await fill(page, { Name: "Patient", Password: PASSWORD, "Repeat it": PASSWORD });
  const health = () =>
    Promise.all(servers.map(async ({ url }) => (await fetch(`${url}/api/health`)).status));

  cluster.stop();
  expect(await health()).toEqual([503, 503]);
  await expect(script.call("/keystores")).rejects.toThrow(/503.*database cannot be reached/);
  await button(page, "Create").click();
  await expect(page.getByText("The database cannot be reached")).toBeVisible();
  const other = await page.context().newPage();
  await other.goto("/audit");
  await expect(other.getByText("The database cannot be reached")).toBeVisible();

  cluster.start();
  await expect.poll(health).toEqual([200, 200]);
  await button(page, "Create").click();
  await expect(page.getByText("This keystore is empty")).toBeVisible();
});

test("a backup from SQLite restores into PostgreSQL, with its tokens and authority", async ({
  fleet: { cluster },
}) => {
  const small = await Server.start({ KEYLOFT_DATA_DIR: scratchFolder() });
  const script = new Script(small.url, small.token());
  const authority = await script.createAuthority();
  const before = await script.issue(authority, "before.test");
  await small.stop();
  const [file, input] = [join(scratchFolder(), "keyloft.backup"), "a backup passphrase"];
  small.command(["backup", file, "--passphrase-stdin"], input);

  const env = await freshSettings(cluster.url);
  expect(keyloft(["restore", file, "--passphrase-stdin"], { env, input })).toMatchObject({
    status: 0,
  });
  const large = await Server.start(env);
  const after = await script
    .at(large.url)
    .issue(authority, "after.test")
    .finally(() => large.stop());
  expect(
    new X509Certificate(after.certificate).verify(new X509Certificate(before.chain).publicKey),
  ).toBe(true);
  expect(large.command(["audit", "verify"])).toContain("is whole");
});

test("a sign-in through the provider starts on one instance and finishes on another", async () => {
  const [cluster, idp] = [await startCluster(), await startProvider()];
  const settings = { ...(await freshSettings(cluster.url)), ...idp.env("ops=operator") };
  const servers = await Promise.all([Server.start(settings), Server.start(settings)]);
  try {
    await expectSignInAcrossInstances(idp, ...servers);
  } finally {
    await Promise.all([idp.stop(), ...servers.map((server) => server.stop("SIGKILL"))]);
    cluster.remove();
  }
});
