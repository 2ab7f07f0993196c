/** Fills node_modules from the lock file: with "serving" packages for `npm start`, or with "all". */
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { compileAddons, copyAddonsTo } from "./addons.mjs";
import { isFresh, markFresh, ROOT } from "./project.mjs";
import { runQuietly, together } from "./quiet.mjs";
import { servingPackages } from "./serving-packages.mjs";

/** npm works here, so that a failed install leaves the last one as it was. */
const STAGING = join(ROOT, ".installing");

const stampOf = (scope) => ({
  stamp: "node_modules/.keyloft-stamp",
  inputs: ["package-lock.json", ...(scope === "all" ? [] : ["scripts/serving-packages.mjs"])],
  // SQLite's addon is compiled for one Node ABI.
  salt: process.versions.modules,
});

const readJson = (name) => JSON.parse(readFileSync(join(ROOT, name), "utf8"));
const remove = (folder) => rmSync(folder, { recursive: true, force: true });

function requireNode() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    console.error(`Keyloft needs Node 20.19 or later. This is Node ${process.versions.node}.`);
    process.exit(1);
  }
}

/** Runs no package's install script. */
async function unpack(scope) {
  const whole = { manifest: readJson("package.json"), lock: readJson("package-lock.json") };
  const { manifest, lock } = scope === "all" ? whole : servingPackages(whole.manifest, whole.lock);
  remove(STAGING);
  mkdirSync(STAGING);
  try {
    writeFileSync(join(STAGING, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
    writeFileSync(join(STAGING, "package-lock.json"), JSON.stringify(lock));
    if (existsSync(join(ROOT, ".npmrc")))
      copyFileSync(join(ROOT, ".npmrc"), join(STAGING, ".npmrc"));
    const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
    // An enclosing `npm install --global` or `npm pack --dry-run` hands its flags down.
    await runQuietly("npm", ["ci", ...flags, "--no-global", "--no-dry-run"], { cwd: STAGING });
    copyAddonsTo(STAGING);
    remove(join(ROOT, "node_modules"));
    renameSync(join(STAGING, "node_modules"), join(ROOT, "node_modules"));
  } finally {
    remove(STAGING);
  }
}

/** Installs what is missing, and runs `build`, which must need no addon, while those compile. */
export async function installAndBuild(scope, build) {
  requireNode();
  if (isFresh(stampOf("all")) || isFresh(stampOf(scope))) return build();
  console.error(`Installing packages${scope === "all" ? ", with the tools for development" : ""}.`);
  await unpack(scope);
  await together(
    compileAddons().then(() => markFresh(stampOf(scope))),
    build(),
  );
}

/** For when npm itself has just installed everything. */
export function markInstalled() {
  markFresh(stampOf("all"));
}
