import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { HEAVY_VITEST } from "./testing/heavy-suites.ts";
import { SHORT_RUN_FLAGS } from "./testing/tools.ts";

const ALL = ["{app,components,lib,scripts,testing}/**/*.test.{ts,tsx}"];

export default defineConfig({
  resolve: { alias: { "@": fileURLToPath(new URL(".", import.meta.url)) } },
  test: {
    projects: [
      { extends: true, test: { name: "main", include: ALL, exclude: HEAVY_VITEST } },
      { extends: true, test: { name: "heavy", include: HEAVY_VITEST } },
    ],
    // One more than the cores, since tests also wait for the disk and for timers.
    maxWorkers: availableParallelism() + 1,
    // Loading the services anew for each file would take a seventh of the run.
    isolate: false,
    setupFiles: "testing/between-files.ts",
    execArgv: SHORT_RUN_FLAGS,
    globalSetup: "testing/tools.ts",
    // oidc-provider says at every start that it is set up for tests.
    onConsoleLog: (line) => !line.includes("oidc-provider WARNING"),
    // Generous, because many tests start a JVM. No test measures speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
