/** The steps from a fresh clone to a production build. */
import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, run, runTool, whenStale } from "./project.mjs";
import { PROVIDERS, schemaFor } from "./schema.mjs";

const GENERATED = "lib/server/database/generated";

export async function install() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    console.error(`Keyloft needs Node 20.19 or later. This is Node ${process.versions.node}.`);
    process.exit(1);
  }
  await whenStale(
    {
      stamp: "node_modules/.keyloft-stamp",
      inputs: ["package-lock.json"],
      // SQLite's addon is compiled for one Node ABI.
      salt: process.versions.modules,
      message: "Installing packages. Compiling SQLite, where needed, takes about two minutes.",
    },
    () => run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"]),
  );
}

export async function generateClients() {
  const inputs = ["prisma/schema.prisma", "prisma/models", "package-lock.json"];
  await whenStale(
    { stamp: `${GENERATED}/.stamp`, inputs, message: "Generating the database clients." },
    () => {
      mkdirSync(join(ROOT, GENERATED), { recursive: true });
      for (const provider of PROVIDERS) {
        const schema = join(ROOT, GENERATED, `${provider}.prisma`);
        writeFileSync(schema, schemaFor(provider).replace(`../${GENERATED}`, "."));
        // Generating never runs the schema engine. Naming any file as it stops Prisma downloading it.
        runTool("prisma/build/index.js", ["generate", "--no-hints", "--schema", schema], {
          PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
        });
      }
    },
  );
}

export async function buildCommand() {
  const inputs = ["lib", "package.json", "package-lock.json", "scripts/steps.mjs"];
  await whenStale(
    { stamp: "dist/.stamp", inputs, message: "Building the keyloft command." },
    async () => {
      const { build } = await import("esbuild");
      rmSync(join(ROOT, "dist"), { recursive: true, force: true });
      await build({
        absWorkingDir: ROOT,
        entryPoints: { keyloft: "lib/cli/main.ts" },
        outdir: "dist",
        bundle: true,
        // Each `await import` becomes its own file, so a command loads only what it uses.
        splitting: true,
        format: "esm",
        platform: "node",
        target: "node20.19",
        external: ["next", "better-sqlite3", "pg"],
        banner: {
          js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
        },
        logLevel: "warning",
      });
      chmodSync(join(ROOT, "dist/keyloft.js"), 0o755);
    },
  );
}

export async function buildConsole() {
  const inputs = ["app", "components", "lib", "public", "next.config.js", "package-lock.json"];
  await whenStale({ stamp: ".next/keyloft-stamp", inputs, message: "Building the console." }, () =>
    runTool("next/dist/bin/next", ["build"], { NODE_ENV: "production" }),
  );
}

export async function build() {
  await generateClients();
  await buildCommand();
  await buildConsole();
}
