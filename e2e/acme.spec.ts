import { AcmeClient, startResponder } from "../testing/acme-client";
import { freePort } from "../scripts/postgresql.mjs";
import { button, createAuthority, fill } from "./support/authorities";
import { checkPage, expect, signIn, test } from "./support/test";

// Only addresses on loopback are validated here, so no name server is asked.
test.use({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  settings: async ({}, use) => use({ KEYLOFT_ACME_HTTP_PORT: String(await freePort()) }),
});

test("an admin turns ACME on, hands out a key, sees why orders fail and blocks an account", async ({
  admin: page,
  server,
  secrets,
}) => {
  await createAuthority(page, "Internal");
  await page.getByRole("link", { name: "ACME" }).click();
  await fill(page, { "Allowed names": "ops@corp.test" });
  await button(page, "Turn on ACME").click();
  await expect(page.getByText("ACME can validate nothing else")).toBeVisible();
  await checkPage(page, "acme-off");
  await fill(page, { "Allowed names": "corp.test\n127.0.0.1", "Validity in days": "30" });
  await button(page, "Turn on ACME").click();
  const directory = await page.locator("code", { hasText: /\/directory$/ }).innerText();
  await page.getByRole("tab", { name: "Traefik" }).click();
  await expect(page.getByRole("group", { name: "Traefik snippet" })).toContainText(
    "certificatesDuration: 720",
  );

  await button(page, "Create binding key").click();
  await fill(page, { Name: "web-1" });
  await button(page, "Create key").click();
  const line = await page
    .getByRole("dialog")
    .getByRole("group", { name: "certbot snippet" })
    .innerText();
  const [, keyId, hmacKey] = /--eab-kid (\S+)[^]*--eab-hmac-key (\S+)/.exec(line);
  secrets.add(hmacKey).add(Buffer.from(hmacKey, "base64url"));
  await checkPage(page, "acme-key");

  const client = await AcmeClient.open(directory);
  await client.register({ contact: ["mailto:ops@corp.test"] }, { keyId, hmacKey });
  const responder = await startResponder(Number(server.env.KEYLOFT_ACME_HTTP_PORT));
  await client.obtain(["127.0.0.1"], responder).finally(responder.stop);
  const unanswered = await client.order(["127.0.0.1"]);
  await client.post((await client.challengeOf(unanswered.body.authorizations[0])).url, {});
  await client.pollWhile(["pending"], unanswered.url);
  await client.order(["bank.test"]);

  await page.reload();
  const orders = page.getByRole("region", { name: "Recent orders" }).last().getByRole("row");
  await expect(orders).toContainText([
    /bank\.test is outside the names.*Failed/,
    /was refused\. Check the port.*Failed/,
    /127\.0\.0\.1.*Issued.*web-1/,
  ]);
  expect(await page.content()).not.toContain(hmacKey);
  await checkPage(page, "acme-on");

  await page.getByRole("button", { name: /^Block web-1/ }).click();
  await button(page, "Block account").click();
  await expect(page.getByText("Blocked", { exact: true })).toBeVisible();
  expect((await client.order(["127.0.0.1"])).problem).toBe("unauthorized");

  await button(page, "Turn off").click();
  await page.getByRole("dialog").getByRole("button", { name: "Turn off" }).click();
  await expect(button(page, "Turn on ACME")).toBeVisible();
  expect((await client.send("GET", directory)).status).toBe(404);

  const tab = page.url();
  await signIn(page, server.addUser("viewer"));
  await page.goto(tab);
  await expect(page.getByText("ACME is off. An admin can turn it on here.")).toBeVisible();
  await expect(page.getByText(keyId)).toHaveCount(0);
  await expect(page.getByRole("button", { name: /block/i })).toHaveCount(0);
});
