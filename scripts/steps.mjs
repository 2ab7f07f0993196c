/** The steps from installed packages to a production build. */
import { chmodSync, copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";
import { ROOT, whenStale } from "./project.mjs";
import { runToolQuietly } from "./quiet.mjs";
import { PROVIDERS, schemaFor } from "./schema.mjs";

const GENERATED = "lib/server/base/database/generated";

const LAUNCHER = "scripts/launcher.cjs";
/** Runs as a process of its own, so that no bundle holds the optional `pkcs11js`. */
const PKCS11_HOST = "pkcs11-host.cjs";
/** Larger pieces are the server's, and mostly data, which a cache would only repeat. */
const LARGEST_CACHED = 300_000;

const BUNDLE = {
  absWorkingDir: ROOT,
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
};

export async function generateClients() {
  const inputs = ["prisma/schema.prisma", "prisma/models", "package-lock.json"];
  await whenStale(
    { stamp: `${GENERATED}/.stamp`, inputs, message: "Generating the database clients." },
    async () => {
      mkdirSync(join(ROOT, GENERATED), { recursive: true });
      for (const provider of PROVIDERS) {
        const schema = join(ROOT, GENERATED, `${provider}.prisma`);
        writeFileSync(schema, schemaFor(provider).replace(`../${GENERATED}`, "."));
        // Generating never runs the schema engine. Naming any file as it stops Prisma downloading it.
        await runToolQuietly(
          "prisma/build/index.js",
          ["generate", "--no-hints", "--schema", schema],
          {
            PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
          },
        );
      }
    },
  );
}

/**
 * Node starts CommonJS some 20 ms sooner than modules, which is a tenth of a short command's time.
 * esbuild splits only modules, so each piece is converted afterwards, into the function that
 * launcher.cjs calls.
 */
async function asCommonJs(text) {
  const { transform } = await import("esbuild");
  const { code } = await transform(text, {
    format: "cjs",
    platform: "node",
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "__moduleUrl" },
  });
  // esbuild puts one more getter, the same for all, before each export. V8 cannot optimise that one.
  const direct = code.replace(
    /^module\.exports = __toCommonJS\((\w+)\);$/m,
    'module.exports = Object.defineProperty($1, "__esModule", { value: true });',
  );
  const url = 'const __moduleUrl = require("node:url").pathToFileURL(__filename).href;';
  return `(function (module, require, __filename, __dirname) {"use strict";${code.includes("__moduleUrl") ? url : ""}\n${direct}})`;
}

/**
 * @peculiar/x509 throws unless reflect-metadata has run. esbuild may put the library in a shared piece
 * that loads before its importer's own import of the polyfill, so the library is made to import it.
 */
const POLYFILL_FIRST = {
  name: "polyfill-first",
  setup(build) {
    build.onLoad({ filter: /@peculiar[\\/]x509[\\/]build[\\/].*js$/ }, ({ path }) => ({
      contents: `import "reflect-metadata";\n${readFileSync(path, "utf8")}`,
    }));
  },
};

export async function buildCommand() {
  const inputs = ["lib", "package.json", "package-lock.json", "scripts/steps.mjs", LAUNCHER];
  await whenStale(
    { stamp: "dist/.stamp", inputs, message: "Building the keyloft command." },
    async () => {
      const { build } = await import("esbuild");
      const { outputFiles } = await build({
        ...BUNDLE,
        entryPoints: ["lib/cli/main.ts"],
        outdir: "dist",
        outExtension: { ".js": ".cjs" },
        // Each `await import` becomes its own file, so a command loads only what it uses.
        splitting: true,
        plugins: [POLYFILL_FIRST],
        // The post-quantum library is loaded with `require`, for which esbuild makes no piece.
        external: ["next", "better-sqlite3", "pg", "@noble/post-quantum"],
        write: false,
      });
      rmSync(join(ROOT, "dist"), { recursive: true, force: true });
      mkdirSync(join(ROOT, "dist"));
      for (const { path, text } of outputFiles) {
        const code = await asCommonJs(text);
        writeFileSync(path, code);
        if (code.length < LARGEST_CACHED)
          writeFileSync(`${path}.cache`, new Script(code).createCachedData());
      }
      copyFileSync(join(ROOT, LAUNCHER), join(ROOT, "dist/keyloft.cjs"));
      copyFileSync(join(ROOT, "lib/pkcs11", PKCS11_HOST), join(ROOT, "dist", PKCS11_HOST));
      copyFileSync(
        join(ROOT, "lib/server/base/database/sqlite-host.cjs"),
        join(ROOT, "dist/sqlite-host.cjs"),
      );
      chmodSync(join(ROOT, "dist/keyloft.cjs"), 0o755);
    },
  );
}

/** The benchmarks use the project's own code to make their data. Returns the script to run. */
export async function buildBenchmarks() {
  const { build } = await import("esbuild");
  const outfile = "dist/bench.js";
  await build({ ...BUNDLE, entryPoints: ["bench/run.ts"], outfile, packages: "external" });
  return outfile;
}

export async function buildConsole() {
  const inputs = ["app", "components", "lib", "public", "next.config.js", "package-lock.json"];
  await whenStale({ stamp: ".next/keyloft-stamp", inputs, message: "Building the console." }, () =>
    runToolQuietly("next/dist/bin/next", ["build"], { NODE_ENV: "production" }),
  );
}

export async function build() {
  await generateClients();
  await buildCommand();
  await buildConsole();
}
