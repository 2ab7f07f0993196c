import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: { alias: { "@": fileURLToPath(new URL(".", import.meta.url)) } },
  test: {
    include: ["{app,components,lib,scripts,testing}/**/*.test.{ts,tsx}"],
    maxWorkers: "100%",
    globalSetup: "testing/tools.ts",
    // oidc-provider says at every start that it is set up for tests.
    onConsoleLog: (line) => !line.includes("oidc-provider WARNING"),
    // Generous, because many tests start a JVM. No test measures speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
