import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import {
  serveSmtp,
  serveTcp,
  serveTls,
  serveWebhook,
  stopServers,
} from "../testing/loopback-servers";
import { LOCALHOST, makeCertificate, makeHierarchy } from "../testing/openssl-pki";
import { missing, openssl, scratchFolder } from "../testing/tools";
import { downloadKeystore, keytoolList } from "./support/keystores";
import { checkPage, download, expect, test } from "./support/test";

test.skip(missing("openssl", "keytool"), "Needs OpenSSL and keytool");
test.afterEach(stopServers);

const PASSWORD = "truststore-password-91";
const button = (page: Page, name: string | RegExp) =>
  page.getByRole("button", { name, exact: true });

async function check(page: Page, address: string) {
  await page.goto("/servers");
  await page.getByLabel("Server", { exact: true }).fill(address);
  await button(page, "Check").click();
}

async function createTruststore(page: Page) {
  await button(page, "New truststore").click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Name").fill("Clients");
  await dialog.getByLabel("Password").fill(PASSWORD);
  await dialog.getByLabel("Repeat it").fill(PASSWORD);
  await button(page, "Create").click();
  await expect(page.getByLabel("Add to keystore").locator(":checked")).toHaveText("Clients");
}

test("the certificate that was reviewed is stored, though the server has swapped it", async ({
  admin: page,
  server: keyloft,
}) => {
  const { intermediate, leaf } = makeHierarchy();
  const impostor = makeCertificate("localhost", { extensions: LOCALHOST });
  const server = await serveTls([leaf, intermediate]);

  await check(
    page,
    (await serveTcp((socket) => socket.resume().end("220 mail ESMTP\r\n"))).address,
  );
  await expect(page.getByText(/does not speak TLS.*choose STARTTLS/)).toBeVisible();
  await checkPage(page, "servers");

  await check(page, `https://${server.address}/login`);
  await expect(page.getByText("No: unknown root")).toBeVisible();
  await expect(page.getByText("first time that Keyloft has seen")).toBeVisible();
  await createTruststore(page);

  const told = page.getByLabel("The fingerprint you were told");
  await told.fill(impostor.fingerprint);
  await expect(page.getByText("Mismatch: do not trust this")).toBeVisible();
  await expect(button(page, /^Trust this/)).toBeDisabled();
  await checkPage(page, "review-mismatch");
  await told.fill(openssl(["x509", "-in", leaf.file, "-noout", "-fingerprint", "-sha256"]));
  await expect(page.getByText("Match", { exact: true })).toBeVisible();

  server.rotate([impostor]);
  await keyloft.restart();
  await button(page, "Trust this certificate").click();
  await expect(page.getByText("Yes", { exact: true })).toBeVisible();
  await expect(page.getByText('Already in this keystore as "localhost"')).toBeVisible();
  await checkPage(page, "review-trusted");

  await button(page, "Fetch again").click();
  await expect(page.getByText("The certificate has changed")).toBeVisible();
  await expect(page.getByText("No: unknown root")).toBeVisible();
  await page.getByRole("link", { name: "Open keystore" }).click();
  expect([...keytoolList(await downloadKeystore(page), PASSWORD)]).toEqual([
    ["localhost", { fingerprint: leaf.fingerprint }],
  ]);
  await page.goto("/audit?action=certificate.trust");
  await expect(page.getByRole("table")).toContainText(/fingerprint ?compared.{0,3}(true|yes)/i);
});

test("a missing intermediate is named, and its fix leads through the review", async ({
  admin: page,
}) => {
  const { root, intermediate, leaf } = makeHierarchy();
  const bundle = join(scratchFolder(), "bundle.pem");
  const others = Array.from({ length: 6 }, (_, n) => makeCertificate(`Other Root ${n}`));
  writeFileSync(bundle, [root, ...others].map(({ pem }) => pem).join(""));
  await page.goto("/trust");
  await page.getByLabel("Certificate or bundle").setInputFiles(bundle);
  await checkPage(page, "trust");
  await button(page, "Review").click();
  await createTruststore(page);
  await checkPage(page, "review-bundle");
  await button(page, "Trust 7 certificates without comparing").click();
  await expect(page.getByRole("heading", { name: "Clients" })).toBeVisible();

  // Seeing another server present the intermediate is enough for Keyloft to know of it.
  await check(page, (await serveTls([intermediate])).address);
  await expect(page.getByText(/^No: /)).toBeVisible();
  await check(page, (await serveTls([leaf])).address);
  await expect(page.getByText("A Java client using the public roots")).toBeVisible();
  await page.getByLabel("Truststore", { exact: true }).selectOption("Clients");
  await expect(page.getByText("A Java client using Clients")).toBeVisible();
  await expect(page.getByText("No: missing intermediate")).toBeVisible();
  await checkPage(page, "truststore-check");
  const chain = await download(button(page, "The chain to send"));
  expect(openssl(["verify", "-trusted", root.file, "-untrusted", chain, chain])).toContain("OK");

  await button(page, "Review the stored copy").click();
  await expect(page.getByRole("heading", { name: "Review certificates" })).toBeVisible();
  await page.getByLabel("The fingerprint you were told").fill(intermediate.fingerprint);
  await button(page, "Trust this certificate").click();
  await expect(page.getByRole("table")).toContainText("test issuing ca");
});

test("a watched server that rotates its certificate sends one webhook and one email", async ({
  admin: page,
  server: keyloft,
}) => {
  const [first, second] = ["first", "second"].map((name) =>
    makeCertificate(name, { extensions: LOCALHOST }),
  );
  const [server, hook, mail] = [await serveTls([first]), await serveWebhook(), await serveSmtp()];
  const channel = (name: string) => page.getByRole("group", { name, exact: true });

  await page.goto("/settings/alerts");
  await channel("Webhook").getByRole("button", { name: "Set up" }).click();
  await page.getByLabel("URL").fill(hook.url);
  await button(page, "Save").click();
  await expect(page.getByText(/^whsec_/)).toBeVisible();
  await channel("Email").getByRole("button", { name: "Set up" }).click();
  await page.getByLabel("Recipients").fill("ops@example.test");
  await page.getByLabel("Sender").fill("keyloft@example.test");
  await page.getByLabel("SMTP server").fill("127.0.0.1");
  await page.getByLabel("Port").fill(String(mail.port));
  await page.getByLabel("Encryption").selectOption("None");
  await checkPage(page, "alerts-email");
  await button(page, "Save").click();
  await channel("Email").getByRole("button", { name: "Send a test" }).click();
  await expect(page.getByText("The test was delivered.")).toBeVisible();
  expect(mail.messages.splice(0)).toEqual([expect.stringContaining("Test alert")]);

  await page.goto("/servers");
  await button(page, "Watch a server").click();
  await page.getByRole("dialog").getByLabel("Server", { exact: true }).fill(server.address);
  await button(page, "Watch").click();
  await expect(page.getByRole("link", { name: "first" })).toBeVisible();
  server.rotate([second]);
  await button(page, "Check now").click();
  await expect(page.getByRole("link", { name: "second" })).toBeVisible();
  await keyloft.restart();
  await button(page, "Check now").click();
  await checkPage(page, "watched-server");
  await expect(async () => {
    await page.goto("/settings/alerts");
    await expect(page.getByText(/: sent$/)).toHaveCount(2, { timeout: 1000 });
  }).toPass();
  await checkPage(page, "alerts");
  expect([hook.requests.length, mail.messages.length]).toEqual([1, 1]);

  const gone = await serveWebhook([410]);
  await channel("Slack").getByRole("button", { name: "Set up" }).click();
  await page.getByLabel("URL").fill(gone.url);
  await button(page, "Save").click();
  await channel("Slack").getByRole("button", { name: "Send a test" }).click();
  await expect(page.getByText(/answered with status 410/)).toBeVisible();
  await page.reload();
  await expect(channel("Slack").getByText("Stopped")).toBeVisible();
  await checkPage(page, "alerts-stopped");
  await channel("Slack").getByRole("button", { name: "Send a test" }).click();
  await expect(channel("Slack").getByText("On", { exact: true })).toBeVisible();

  expect((await page.request.get("/api/metrics")).status()).toBe(401);
  const metrics = await page.request.get("/api/metrics", {
    headers: { authorization: `Bearer ${keyloft.token("viewer")}` },
  });
  expect(await metrics.text()).toContain(`keyloft_server_up{server="${server.address}"} 1`);

  await page.goto("/settings/network");
  await page.getByLabel("Deny").fill("127.0.0.0/8\n::1");
  await button(page, "Save").click();
  await expect(page.getByText("Network settings saved.")).toBeVisible();
  await checkPage(page, "network");
  await check(page, server.address);
  await expect(page.getByText("it is on the deny list")).toBeVisible();
  await checkPage(page, "servers-watched");
  const csv = await download(page.getByRole("link", { name: "Export CSV" }));
  expect(readFileSync(csv, "utf8")).toContain(second.fingerprint);
});
