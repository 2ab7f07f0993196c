import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { type MadeCertificate, makeCertificate, makeHierarchy } from "../testing/openssl-pki";
import { keytool, missing, scratchFolder } from "../testing/tools";
import { upload } from "./support/keystores";
import { checkPage, download, expect, signIn, test } from "./support/test";

test.skip(missing("openssl", "keytool"), "Needs OpenSSL and keytool");

async function uploadTruststore(
  page: Page,
  name: string,
  certificates: Record<string, MadeCertificate>,
) {
  const file = join(scratchFolder(), `${name}.jks`);
  for (const [alias, certificate] of Object.entries(certificates)) {
    keytool([
      "-importcert",
      "-noprompt",
      "-keystore",
      file,
      "-storetype",
      "JKS",
      "-storepass",
      "secret",
      "-alias",
      alias,
      "-file",
      certificate.file,
    ]);
  }
  await upload(page, file, "secret");
}

test("from the timeline and the palette to a predecessor, a comparison and a CSV file", async ({
  admin: page,
  server,
}) => {
  const api = (days: [number, number], names: string) =>
    makeCertificate("api.example.test", { days, extensions: `subjectAltName=${names}` });
  const renewed = api([-5, 80], "DNS:api.example.test,DNS:new.example.test");
  await uploadTruststore(page, "billing", {
    api: api([-90, -3], "DNS:api.example.test"),
    legacy: makeCertificate("=legacy", { key: "rsa1024", days: [-90, 5] }),
  });
  await uploadTruststore(page, "gateway", { upstream: renewed });

  await signIn(page, server.addUser("viewer"));
  await expect(page.getByRole("list", { name: "Expiry timeline" }).getByRole("link")).toHaveText([
    /Expired 1/,
    /7 days 1/,
    /30 days 1/,
    /90 days 2/,
  ]);
  await expect(page.getByRole("region", { name: "To do" })).toContainText("=legacy");
  await checkPage(page, "overview");

  await page.keyboard.press("Control+k");
  await page.keyboard.type("UPSTREAM");
  await expect(page.getByRole("option", { selected: true })).toContainText(
    "gateway.jks › upstream",
  );
  await checkPage(page, "palette");
  await page.keyboard.press("Enter");
  const predecessors = page.getByRole("region", { name: "Predecessors" });
  await expect(predecessors).toContainText("billing.jks › api");
  await checkPage(page, "certificate");

  await predecessors.getByRole("link", { name: "Compare" }).click();
  await expect(page.getByRole("row", { name: /^Subject alternative names Differs/ })).toContainText(
    "new.example.test",
  );
  await expect(page.getByRole("rowheader", { name: "Subject", exact: true })).toBeVisible();
  await checkPage(page, "compare");
  await page.getByLabel("First certificate").fill(renewed.pem);
  await page.getByRole("button", { name: "Compare" }).click();
  await expect(page.getByText("They are the same certificate")).toBeVisible();

  await page.goto("/certificates");
  await checkPage(page, "certificates");
  await page.getByRole("searchbox").fill("legacy");
  await expect(page.getByRole("row")).toHaveCount(2);
  const csv = readFileSync(await download(page.getByRole("link", { name: "Export CSV" })), "utf8");
  expect(csv.trim().split("\r\n")).toEqual([
    expect.stringContaining('"Name"'),
    expect.stringMatching(/^"'=legacy",/),
  ]);
});

test("the Verify page names the certificate at fault", async ({ admin: page }) => {
  const { root, intermediate, leaf } = makeHierarchy();
  const verify = () => page.getByRole("button", { name: "Verify" }).click();
  await page.goto("/verify");
  await page.getByLabel("Certificate", { exact: true }).setInputFiles(leaf.file);
  await page.getByLabel("Trust", { exact: true }).selectOption("files");
  await page.getByLabel("Trusted roots").setInputFiles(root.file);
  await verify();
  await expect(page.getByText("Missing issuer")).toBeVisible();

  await page.getByText("Intermediates, CRLs, purpose and date").click();
  await page.getByLabel("Intermediates", { exact: true }).setInputFiles(intermediate.file);
  await verify();
  await expect(page.getByText("Valid", { exact: true })).toBeVisible();

  await page.getByLabel("Host name").fill("other.test");
  await verify();
  await expect(page.getByRole("listitem").filter({ hasText: "At fault" })).toContainText(
    '"localhost" is not valid for other.test',
  );
  await checkPage(page, "verify");
});
