import { defineConfig } from "@playwright/test";
import { HEAVY_PLAYWRIGHT } from "./testing/heavy-suites";

const NEEDING_POSTGRESQL = process.env.KEYLOFT_TEST_POSTGRESQL ? [] : ["**/e2e/postgresql/**"];

export default defineConfig({
  testDir: "e2e",
  projects: [
    { name: "main", testIgnore: [...HEAVY_PLAYWRIGHT, ...NEEDING_POSTGRESQL] },
    { name: "heavy", testMatch: HEAVY_PLAYWRIGHT, testIgnore: NEEDING_POSTGRESQL },
  ],
  globalSetup: ["./testing/tools.ts", "./e2e/support/browser.ts"],
  // One more than two cores, since each test spends some of its time waiting.
  workers: 3,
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
