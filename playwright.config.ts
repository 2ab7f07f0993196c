import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "e2e",
  testIgnore: process.env.KEYLOFT_TEST_POSTGRESQL ? [] : ["**/e2e/postgresql/**"],
  globalSetup: ["./testing/tools.ts", "./e2e/support/browser.ts"],
  workers: 2,
  timeout: 300_000,
  expect: { timeout: 45_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  use: {
    actionTimeout: 45_000,
    viewport: { width: 1280, height: 800 },
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: process.env.KEYLOFT_TEST_CHROMIUM,
      args: ["--disable-gpu", "--disable-quic"],
    },
  },
});
