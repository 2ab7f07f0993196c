/** The packages with native code, which take longer to compile than all else takes to install. */
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./project.mjs";
import { runQuietly, together } from "./quiet.mjs";

/** Each one's script fails unless it was compiled, and for this Node. */
const PROBES = {
  "better-sqlite3": 'new (require("better-sqlite3"))(":memory:")',
  pkcs11js: 'require("pkcs11js")',
};

const folderOf = (name, project = ROOT) => join(project, "node_modules", name);

function loads(name) {
  if (!existsSync(folderOf(name))) return false;
  return spawnSync(process.execPath, ["-e", PROBES[name]], { cwd: ROOT }).status === 0;
}

function versionOf(name, project) {
  const manifest = join(folderOf(name, project), "package.json");
  return existsSync(manifest) ? JSON.parse(readFileSync(manifest, "utf8")).version : undefined;
}

/** Copies what is compiled here into the install in `project`, where the versions are the same. */
export function copyAddonsTo(project) {
  for (const name of Object.keys(PROBES)) {
    if (versionOf(name, ROOT) !== versionOf(name, project) || !loads(name)) continue;
    cpSync(join(folderOf(name), "build"), join(folderOf(name, project), "build"), {
      recursive: true,
    });
  }
}

const rebuild = (name, env) => runQuietly("npm", ["rebuild", name, "--no-global"], { env });

async function compileSqlite() {
  if (loads("better-sqlite3")) return;
  console.error("Setting up SQLite. Where it must be compiled, that takes a minute or two.");
  await rebuild("better-sqlite3", {
    // SQLite is one C file, so more cores do not help. The package's own -O3 takes far longer.
    CFLAGS: `-O2 ${process.env.CFLAGS ?? ""}`,
  });
}

/** Only hardware tokens need it. As npm does with an optional package, this drops it if it fails. */
async function compilePkcs11() {
  if (loads("pkcs11js")) return;
  await rebuild("pkcs11js").catch(() => {
    rmSync(folderOf("pkcs11js"), { recursive: true, force: true });
    console.error("Going on without hardware tokens, since pkcs11js did not compile.");
  });
}

export function compileAddons() {
  return together(compileSqlite(), compilePkcs11());
}
