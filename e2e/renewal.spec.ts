import { readFileSync } from "node:fs";
import { KEY_PASSWORD, PASSWORD, sample, samplePath, scratchFile } from "../testing/keystores";
import { ageingKeystore } from "../testing/ageing-keystore";
import { keytool, missing, openssl } from "../testing/tools";
import { button, createAuthority, fill } from "./support/authorities";
import { downloadKeystore, submitDialog, upload } from "./support/keystores";
import { checkPage, download, expect, test } from "./support/test";

test.skip(missing("keytool", "openssl"));

const link = (page, name) => page.getByRole("link", { name, exact: true });
const listing = async (page) =>
  keytool(["-list", "-v", "-keystore", await downloadKeystore(page), "-storepass", PASSWORD]);

test("an entry is renewed from its row, and another keystore with it is updated", async ({
  admin: page,
}) => {
  await createAuthority(page, "Acme");
  const file = await ageingKeystore(["app"]);
  await upload(page, scratchFile(file, "copy.p12"));
  await button(page, "Lock").click();
  await expect(button(page, "Unlock")).toBeVisible();
  const copy = page.url();
  await upload(page, scratchFile(file, "app.p12"));
  await checkPage(page, "entries-with-renew");

  await link(page, "Renew: app").click();
  const comparison = page.getByRole("region", { name: "Old against new" });
  await expect(comparison.getByRole("row", { name: /^Issuer Changed/ })).toContainText("Acme");
  await expect(button(page, "Renew")).toBeEnabled();
  await page.getByLabel("Generate a new key").check();
  await expect(comparison).toContainText("A new EC P-256 key");
  await checkPage(page, "renew");
  await button(page, "Renew").click();

  await expect(page.getByRole("heading", { name: "app has a new certificate" })).toBeVisible();
  await checkPage(page, "renewed");
  await button(page, "Update app in copy.p12").click();
  await submitDialog(page, "Update", { "Password of copy.p12": PASSWORD });
  await expect(page.getByText("These still hold the old certificate")).toBeHidden();
  await page.goto(copy);
  expect(await listing(page)).toMatch(/Certificate chain length: 3[^]*Issuer: CN=Acme/);
});

test("an entry waits for an outside authority's reply, with a new key beside the old", async ({
  admin: page,
}) => {
  await upload(
    page,
    scratchFile(
      await ageingKeystore(["app"], { format: "jks", keyPassword: KEY_PASSWORD }),
      "app.jks",
    ),
  );
  const keystore = page.url();
  await link(page, "app").click();
  await link(page, "Renew").click();
  await expect(button(page, "Get the request")).toBeEnabled();
  await page.getByLabel("Generate a new key").check();
  await fill(page, { "Key password": KEY_PASSWORD });
  const request = readFileSync(await download(button(page, "Get the request")));
  await expect(page.getByText("A new key waits beside the old one")).toBeVisible();
  await checkPage(page, "renew-waiting");

  await page.goto(keystore);
  await expect(page.getByText("Waiting for its reply")).toBeVisible();
  await link(page, "Import reply: app").click();
  const signer = ["-CA", samplePath("issuer.pem"), "-CAkey", samplePath("issuer.key")];
  const reply = openssl(["x509", "-req", ...signer, "-copy_extensions", "copy"], {
    input: request,
  });
  await fill(page, {
    "Or paste text": reply + sample("issuer.pem") + sample("root.pem"),
    "Key password": KEY_PASSWORD,
  });
  await button(page, "Import reply").click();
  await expect(page.getByText("with a new key")).toBeVisible();
  await page.goto(keystore);
  expect(await listing(page)).toContain("Certificate chain length: 3");
});

test("an admin has a keystore managed, sees it renew, and turns that off", async ({
  admin: page,
  server,
}) => {
  await createAuthority(page, "Acme");
  await upload(page, scratchFile(await ageingKeystore(["app"]), "app.p12"));
  await link(page, "Renewal").click();
  await expect(page.getByText("Keyloft will keep this keystore's password")).toBeVisible();
  await checkPage(page, "renewal-off");
  await page.getByLabel("I understand").check();
  await button(page, "Turn on").click();
  await expect(page.getByText("Renews itself")).toBeVisible();

  await expect.poll(() => server.sql("SELECT * FROM CertificateChange")).toHaveLength(1);
  await page.reload();
  await checkPage(page, "renewal-on");
  expect(await listing(page)).toContain("Certificate chain length: 3");
  await button(page, "Turn off").click();
  await submitDialog(page, "Turn off and erase");
  await expect(page.getByText("By hand")).toBeVisible();
  expect(server.sql("SELECT * FROM ManagedKeystore")).toEqual([]);
});
