import { PASSWORD, sample, samplePath } from "../testing/keystores";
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
