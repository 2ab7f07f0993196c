/** The entry point of every npm script. Each installs and builds what it needs first. */
import { run, runTool } from "./project.mjs";
import {
  build,
  buildBenchmarks,
  buildCommand,
  generateClients,
  install,
  prepare,
} from "./steps.mjs";

const [task, ...args] = process.argv.slice(2);

/** In this process, so that a signal sent to `npm start` reaches the server. */
async function serve(...flags) {
  process.argv.splice(2, Infinity, "serve", ...flags);
  await import("../dist/keyloft.cjs");
}

const TASKS = {
  build,
  async start() {
    await build();
    await serve();
  },
  async dev() {
    await generateClients();
    await buildCommand();
    await serve("--dev");
  },
  async test() {
    await build();
    runTool("vitest/vitest.mjs", ["run"]);
    runTool("@playwright/test/cli.js", ["test"]);
  },
  async testPostgresql() {
    await build();
    run(process.execPath, ["scripts/test-postgresql.mjs", ...args]);
  },
  async bench() {
    await build();
    run(process.execPath, [await buildBenchmarks(), ...args]);
  },
  async check() {
    await generateClients();
    runTool("prettier/bin/prettier.cjs", ["--check", "."]);
    runTool("typescript/bin/tsc", []);
    runTool("eslint/bin/eslint.js", ["--max-warnings=0", "."]);
  },
  async migration() {
    const { writeMigration } = await import("./migration.mjs");
    await writeMigration(args[0]);
  },
};

if (task === "prepare") await prepare();
else {
  await install();
  await TASKS[task]();
}
