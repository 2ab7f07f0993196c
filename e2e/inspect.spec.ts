import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PASSWORD, sample, samplePath } from "../testing/keystores";
import { makeCertificate } from "../testing/openssl-pki";
import { RARE_EXTENSIONS } from "../testing/rare-extensions";
import { missing, openssl, scratchFolder } from "../testing/tools";
import { checkPage, expect, test } from "./support/test";

test("pasted text and files are identified and shown, and not stored", async ({ admin: page }) => {
  await page.goto("/inspect");
  const inspect = () => page.getByRole("button", { name: "Inspect", exact: true }).click();
  const text = ["server.pem", "issuer.pem", "server.key", "server.csr", "issuer.crl"]
    .map(sample)
    .join("");
  await expect(page.getByRole("button", { name: "Inspect", exact: true })).toBeEnabled();
  await page.getByLabel("Or paste text").fill(JSON.stringify({ text }));
  await inspect();
  await expect(page.getByRole("row", { name: /3\. Private key/ })).toContainText(
    "Matches certificate 1",
  );
  await checkPage(page, "inspect");
  await page.getByRole("button", { name: "4. Certificate request" }).click();
  await expect(page.getByText("Signature is valid")).toBeVisible();
  await page.getByRole("button", { name: "5. Revocation list" }).click();
  await expect(
    page.getByRole("region", { name: "Revoked certificates" }).getByRole("row"),
  ).toHaveCount(2);
  await checkPage(page, "inspect-crl");

  await page.getByLabel("File", { exact: true }).setInputFiles(samplePath("signed.jar"));
  await inspect();
  await expect(page.getByText("Signer of META-INF/SERVER.RSA").first()).toBeVisible();

  await page.getByLabel("File", { exact: true }).setInputFiles(samplePath("store.p12"));
  await inspect();
  await expect(page.getByText("Integrity not checked")).toBeVisible();
  await page.getByLabel("Password").fill(PASSWORD);
  await inspect();
  await expect(page.getByText("Unrelated Root").first()).toBeVisible();

  await page.getByLabel("Or paste text").fill("nothing of the kind");
  await inspect();
  await expect(page.getByText("This is not a keystore, certificate").first()).toBeVisible();
  await expect(page.getByText("Unrelated Root")).toHaveCount(0);
  await page.goto("/keystores");
  await expect(page.getByText("No keystores yet")).toBeVisible();
});

test("rare extensions and a request's attributes are explained, and no logo is loaded", async ({
  admin: page,
}) => {
  test.skip(missing("openssl"));
  const { pem, keyFile } = makeCertificate("rare.test", { extensions: RARE_EXTENSIONS });
  const cwd = scratchFolder();
  writeFileSync(
    join(cwd, "cnf"),
    "[req]\nprompt=no\ndistinguished_name=n\nattributes=a\n[n]\nCN=rare.test\n[a]\nchallengePassword=open-sesame\nunstructuredName=Example Ltd\n",
  );
  const request = openssl(["req", "-new", "-config", "cnf", "-key", keyFile], { cwd });

  await page.goto("/inspect");
  const inspect = page.getByRole("button", { name: "Inspect", exact: true });
  await expect(inspect).toBeEnabled();
  await page.getByLabel("Or paste text").fill(pem + request);
  await inspect.click();
  await expect(page.getByText("Role: Payment initiation (PSP_PI)")).toBeVisible();
  await expect(page.getByText("Address: http://ca.test/logo.png")).toBeVisible();
  await expect(page.locator('[src*="ca.test"], [href*="ca.test"], img[src^="data:"]')).toHaveCount(
    0,
  );
  await checkPage(page, "inspect-rare-extensions");

  await page.getByRole("button", { name: "2. Certificate request" }).click();
  await expect(page.getByText("Present. Its value is not shown")).toBeVisible();
  await expect(page.getByText("open-sesame")).toHaveCount(0);
  await checkPage(page, "inspect-attributes");
});
