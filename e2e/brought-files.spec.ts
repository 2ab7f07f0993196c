import { zipOf } from "../testing/archives";
import { sample, samplePath, scratchFile } from "../testing/keystores";
import { missing, openssl } from "../testing/tools";
import { checkPage, expect, test } from "./support/test";

test.skip(missing("openssl"));

test("the review, Verify and Compare say what they leave out of a ZIP", async ({ admin: page }) => {
  const rejected = openssl([
    "x509",
    "-in",
    samplePath("root.pem"),
    "-addreject",
    "serverAuth",
    "-trustout",
  ]);
  const download = scratchFile(
    zipOf({
      "root.crt": rejected,
      "issuer.crt": sample("issuer.pem"),
      "web.crt": sample("server.pem"),
      "web.key": sample("server.key"),
    }),
    "download.zip",
  );
  const keyLeftOut = page.getByText("Left out, as not needed here: a private key.");

  await page.goto("/trust");
  await page.getByLabel("Certificate or bundle").setInputFiles(download);
  await page.getByRole("button", { name: "Review", exact: true }).click();
  await expect(keyLeftOut).toContainText('"Example Root" is rejected');
  await expect(page.getByRole("checkbox")).toHaveCount(2);
  await checkPage(page, "review-left-out");

  await page.goto("/verify");
  await page.getByLabel("Certificate", { exact: true }).setInputFiles(download);
  await page.getByLabel("Trust", { exact: true }).selectOption("files");
  await page.getByLabel("Trusted roots").setInputFiles(scratchFile(rejected));
  await page.getByRole("button", { name: "Verify", exact: true }).click();
  await expect(page.getByRole("listitem").filter({ hasText: "At fault" })).toContainText(
    "Distrusted",
  );
  await expect(keyLeftOut).toBeVisible();
  await checkPage(page, "verify-distrusted");

  await page.goto("/certificates/compare");
  await page.getByText("Use files instead").click();
  await page.getByLabel("First file").setInputFiles(download);
  await page.getByLabel("Second file").setInputFiles(samplePath("issuer.pem"));
  await page.getByRole("button", { name: "Compare", exact: true }).click();
  await expect(page.getByText("First: app.example.test").first()).toBeVisible();
  await expect(keyLeftOut).toBeVisible();
  await checkPage(page, "compare-left-out");
});
