import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: { alias: { "@": fileURLToPath(new URL(".", import.meta.url)) } },
  test: {
    include: ["{app,components,lib,scripts,testing}/**/*.test.{ts,tsx}"],
    maxWorkers: "100%",
    globalSetup: "testing/tools.ts",
    // Generous, because many tests start a JVM. No test measures speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
