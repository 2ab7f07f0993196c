/** What every list does with its address, and on a narrow screen. */
import { samplePath } from "../testing/keystores";
import { upload } from "./support/keystores";
import { expect, test } from "./support/test";

test("filters follow links and the Back button", async ({ admin: page }) => {
  await upload(page, samplePath("store.p12"));
  await page.getByRole("link", { name: "Audit history" }).click();
  await page.getByRole("link", { name: /^SHA-256/ }).click();
  await expect(page.getByRole("searchbox")).toHaveValue(/^[\da-f]{64}$/);
  await page.getByLabel("Outcome").selectOption("failed");
  await expect(page.getByText("No events match")).toBeVisible();
  await page.getByRole("link", { name: "Audit history" }).click();
  await expect(page.getByRole("searchbox")).toHaveValue("");
  await expect(page.getByLabel("Outcome")).toHaveValue("");
  await page.goBack();
  await expect(page.getByLabel("Outcome")).toHaveValue("failed");
});

test("an odd address still shows the list, which fits a narrow screen", async ({ admin: page }) => {
  await upload(page, samplePath("store.p12"));
  const keystore = page.url();
  await page.setViewportSize({ width: 390, height: 800 });
  for (const address of [
    `${keystore}?page=9`,
    "/keystores?page=9",
    "/keystores?sort=__proto__",
    "/certificates?page=9&sort=constructor",
    "/audit?from=2026-13-45&before=abc",
  ]) {
    await page.goto(address);
    await expect(page.locator("tbody tr").first(), address).toBeVisible();
    const hidden = await page
      .locator("[role=region]:has(table)")
      .evaluate(({ scrollWidth, clientWidth }) => scrollWidth - clientWidth);
    expect(hidden, address).toBe(0);
  }
  await expect(page.getByText("are ignored: from, before.")).toBeVisible();
});
