import { PASSWORD, scratchFile } from "../testing/keystores";
import { CA, makeCertificate, makeHierarchy } from "../testing/openssl-pki";
import { keytool, missing, openssl } from "../testing/tools";
import { button, createAuthority, fill } from "./support/authorities";
import { choose, downloadKeystore, keytoolList, submitDialog } from "./support/keystores";
import { checkPage, expect, signIn, test } from "./support/test";

test.skip(missing("openssl", "keytool"));

async function chooseFiles(page, files: string[], password = "") {
  await page.goto("/keystores/upload");
  await expect(button(page, "Upload")).toBeEnabled();
  await page.getByLabel("File", { exact: true }).setInputFiles(files);
  await page.getByLabel("Password", { exact: true }).fill(password);
  await button(page, "Upload").click();
}

async function acceptKeystoreOffer(page) {
  await fill(page, { "New keystore's password": PASSWORD, "Repeat it": PASSWORD });
  await button(page, "Make a keystore").click();
  await expect(page.getByRole("region", { name: "Entries" })).toBeVisible();
}

test("an unlocked entry is renewed in two clicks from the overview", async ({ admin: page }) => {
  const web = makeCertificate("web.corp.test", {
    days: [-300, 9],
    extensions: "subjectAltName=DNS:web.corp.test",
  });
  await createAuthority(page, "Acme");
  await chooseFiles(page, [web.file, web.keyFile]);
  await acceptKeystoreOffer(page);
  const keystore = page.url();
  const renew = page.getByRole("link", { name: "Renew: web.corp.test" });
  for (const path of ["/keystores", "/certificates?q=web", "/certificates?status=30"]) {
    await page.goto(path);
    await expect(renew).toHaveAttribute("href", /\/renew\?alias=web\.corp\.test$/);
  }
  await checkPage(page, "inventory-renew");
  await page.getByRole("link", { name: "web.corp.test", exact: true }).click();
  await expect(page.getByText("Host names")).toBeVisible();
  await expect(renew).toBeVisible();
  await checkPage(page, "certificate-renew");

  await page.goto("/");
  await renew.click();
  await button(page, "Renew").click();
  await expect(page).toHaveURL(/\/renewed\?/);

  await page.goto("/");
  await expect(page.getByText("Nothing needs doing")).toBeVisible();
  await checkPage(page, "overview-done");
  await page.goto(keystore);
  const file = await downloadKeystore(page);
  expect(keytool(["-list", "-v", "-keystore", file, "-storepass", PASSWORD])).toMatch(
    /Certificate chain length: 3[^]*Owner: CN=web.corp.test\nIssuer: CN=Acme/,
  );
});

test("a chain is fixed, and a row is set aside and brought back", async ({
  admin: page,
  server,
}) => {
  const { root, intermediate, leaf } = makeHierarchy();
  const weak = makeCertificate("<b>printer", { key: "rsa1024" });
  await chooseFiles(page, [leaf.file, scratchFile(leaf.key + weak.key + weak.pem)]);
  await acceptKeystoreOffer(page);

  await page.goto("/");
  const toDo = page.getByRole("region", { name: "To do" });
  await expect(toDo.getByRole("link", { name: "Replace the key" })).toHaveAttribute(
    "href",
    /newKey=on$/,
  );
  await button(page, "Fix the chain: localhost").click();
  await button(page, "Fix the chain").click();
  await expect(page.getByRole("dialog")).toContainText("Keyloft does not have the certificate");
  await page.getByLabel("Issuers' certificates").setInputFiles([root.file, intermediate.file]);
  await submitDialog(page, "Fix the chain");
  await expect(button(page, "Fix the chain: localhost")).toBeHidden();

  await button(page, "Set aside: <b>printer").click();
  await submitDialog(page, "Set aside", { Reason: "It cannot take a larger key" });
  await expect(page.getByText("Nothing needs doing")).toBeVisible();
  await page.getByText("Set aside (1)").click();
  await expect(page.getByText("It cannot take a larger key")).toBeVisible();
  await checkPage(page, "overview-set-aside");
  await button(page, "Bring back: <b>printer").click();
  await expect(toDo).toContainText("<b>printer");

  await page.goto("/audit");
  await expect(page.getByText("because: It cannot take a larger key")).toBeVisible();
  await signIn(page, server.addUser("viewer"));
  await expect(toDo).toContainText("<b>printer");
  await expect(toDo.getByRole("button")).toHaveCount(0);
  await expect(toDo.getByRole("link", { name: "Replace the key" })).toHaveCount(0);
});

test("PEM files become a keystore or a truststore, and a copy of trust is reviewed", async ({
  admin: page,
  secrets,
}) => {
  const { root, intermediate, leaf } = makeHierarchy();
  secrets.add(leaf.key.split("\n")[2]);
  const key = scratchFile(
    openssl(["pkey", "-in", leaf.keyFile, "-aes256", "-passout", "pass:key-file-password"]),
  );
  await chooseFiles(page, [root.file, key, leaf.file, intermediate.file]);
  await expect(page.getByText("This private key is encrypted.")).toBeVisible();
  await fill(page, { Password: "key-file-password", Name: "Web" });
  await button(page, "Upload").click();
  await expect(page.getByText("localhost › Test Issuing CA › Test Root")).toBeVisible();
  await checkPage(page, "upload-offer");
  await acceptKeystoreOffer(page);
  await expect(page.getByRole("region", { name: "Entries" })).toContainText("localhost, 127.0.0.1");
  await checkPage(page, "entries-host-names");
  const web = page.url();

  await chooseFiles(page, [root.file, makeCertificate("Partner", { extensions: CA }).file]);
  await button(page, "Review them for a truststore").click();
  await button(page, "New truststore").click();
  await submitDialog(page, "Create", { Name: "Trust", Password: PASSWORD, "Repeat it": PASSWORD });
  await button(page, "Trust 2 certificates without comparing").click();
  await expect(page.getByText("2 entries").first()).toBeVisible();

  await page.goto(web);
  await choose(page, "Add", "Copy from another keystore");
  await button(page, "Continue").click();
  await button(page, "Review").click();
  await page.getByLabel("The fingerprint you were told").fill(leaf.fingerprint);
  await expect(page.getByText("Mismatch: do not trust this")).toBeVisible();
  await page.getByLabel("The fingerprint you were told").fill(root.fingerprint);
  await button(page, "Trust this certificate").click();
  await expect(page).toHaveURL(web);
  expect(Object.fromEntries(keytoolList(await downloadKeystore(page)))).toEqual({
    localhost: { fingerprint: leaf.fingerprint },
    "test root": { fingerprint: root.fingerprint },
  });
});
