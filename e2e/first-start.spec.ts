import { statSync } from "node:fs";
import { ACCOUNT_PASSWORD } from "../testing/server";
import { ADMIN_EMAIL, checkPage, expect, test } from "./support/test";

test("sample data is generated, labelled and removed", async ({ admin: page }) => {
  await page.getByRole("button", { name: "Load sample data" }).click();
  await expect(page.getByText("Sample data is loaded.")).toBeVisible();
  await expect(page.getByRole("link", { name: "Renew: billing.sample.example" })).toBeVisible();
  await checkPage(page, "overview-samples");
  await page.goto("/keystores");
  await expect(page.getByText("Sample", { exact: true })).toHaveCount(5);
  await page.goto("/");
  await page.getByRole("button", { name: "Remove sample data" }).click();
  await page.getByRole("button", { name: "Remove", exact: true }).click();
  await expect(page.getByRole("button", { name: "Load sample data" })).toBeVisible();
});

test("the setup link makes the first admin, once, and the rest needs sign-in", async ({
  page,
  server,
}) => {
  expect((await page.request.get("/api/health")).status()).toBe(200);
  if (!server.env.DATABASE_URL) {
    const mode = (name: string) => statSync(`${server.env.KEYLOFT_DATA_DIR}/${name}`).mode & 0o777;
    expect([mode(""), mode("master.key"), mode("keyloft.db")]).toEqual([0o700, 0o600, 0o600]);
  }
  await page.goto("/");
  await expect(page.getByRole("heading", { name: "Keyloft has no admin yet" })).toBeVisible();

  await page.goto(server.setupLink);
  await page.getByLabel("Email").fill(ADMIN_EMAIL);
  await page.getByLabel("Password").fill("short");
  await page.getByRole("button", { name: "Create account" }).click();
  await expect(page.getByText("Use at least 8 characters.")).toBeVisible();
  await expect(page.getByLabel("Email")).toHaveValue(ADMIN_EMAIL);
  await checkPage(page, "setup");
  await page.getByLabel("Password").fill(ACCOUNT_PASSWORD);
  await page.keyboard.press("Enter");
  for (const name of [
    "Upload a keystore",
    "Create a keystore",
    "Create a root CA",
    "Check a server",
  ]) {
    await expect(page.getByRole("main").getByRole("link", { name })).toBeVisible();
  }
  await checkPage(page, "overview-empty");

  await page.getByRole("button", { name: "Account menu" }).click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(page.getByRole("heading", { name: "Sign in" })).toBeVisible();
  await checkPage(page, "sign-in");
  await page.goto(server.setupLink);
  await expect(page.getByRole("heading", { name: "This link no longer works" })).toBeVisible();
});
