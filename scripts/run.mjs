/** The entry point of every npm script. Each installs and builds what it needs first. */
import { existsSync } from "node:fs";
import { installAndBuild, markInstalled } from "./install.mjs";
import { run, runTool, toolPath } from "./project.mjs";
import { StepFailed } from "./quiet.mjs";
import { build, buildBenchmarks, buildCommand, generateClients } from "./steps.mjs";

const [task, ...args] = process.argv.slice(2);

/** In this process, so that a signal sent to `npm start` reaches the server. */
async function serve(...flags) {
  process.argv.splice(2, Infinity, "serve", ...flags);
  await import("../dist/keyloft.cjs");
}

/** Both runners have a project of each name: see testing/heavy-suites.ts. */
async function test(project) {
  await installAndBuild("all", build);
  runTool("vitest/vitest.mjs", ["run", `--project=${project}`]);
  runTool("@playwright/test/cli.js", ["test", `--project=${project}`]);
}

const TASKS = {
  build: () => installAndBuild("serving", build),
  async start() {
    await installAndBuild("serving", build);
    await serve();
  },
  async dev() {
    await installAndBuild("all", () => generateClients().then(buildCommand));
    await serve("--dev");
  },
  test: () => test("main"),
  testHeavy: () => test("heavy"),
  async testPostgresql() {
    await installAndBuild("all", build);
    run(process.execPath, ["scripts/test-postgresql.mjs", ...args]);
  },
  async bench() {
    await installAndBuild("all", build);
    run(process.execPath, [await buildBenchmarks(), ...args]);
  },
  async check() {
    await installAndBuild("all", generateClients);
    runTool("prettier/bin/prettier.cjs", ["--check", "."]);
    runTool("typescript/bin/tsc", []);
    run(process.execPath, ["scripts/check-benchmarks.mjs"]);
    runTool("eslint/bin/eslint.js", ["--max-warnings=0", "."]);
  },
  async migration() {
    await installAndBuild("all", async () => {});
    const { writeMigration } = await import("./migration.mjs");
    await writeMigration(args[0]);
  },
  /** npm runs this after installing in a clone, before packing, and to install from a git URL. */
  async prepare() {
    const { npm_command: command, npm_config_global: global } = process.env;
    if (command === "ci" || command === "install") {
      if (existsSync(toolPath("vitest"))) markInstalled();
      // With --omit=dev there is nothing to build with.
      else if (global !== "true") return;
    }
    await installAndBuild("serving", build);
  },
};

try {
  await TASKS[task]();
} catch (error) {
  if (!(error instanceof StepFailed)) throw error;
  console.error(`\n${error.message}`);
  process.exitCode = 1;
}
