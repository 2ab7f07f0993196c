/** Runs build steps only when their inputs changed. Uses nothing but Node, as it runs before install. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

export const toolPath = (script) => join(ROOT, "node_modules", script);

export function spawnOptions(command, { cwd = ROOT, env } = {}) {
  return {
    cwd,
    env: { ...process.env, NEXT_TELEMETRY_DISABLED: "1", CHECKPOINT_DISABLE: "1", ...env },
    shell: process.platform === "win32" && command === "npm",
  };
}

/** Runs a command in the project's folder, and ends this process if it fails. */
export function run(command, args, env) {
  const options = { ...spawnOptions(command, { env }), stdio: "inherit" };
  const { status, error } = spawnSync(command, args, options);
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/** Runs a script of an installed package. */
export function runTool(script, args, env) {
  run(process.execPath, [toolPath(script), ...args], env);
}

function digest({ inputs, salt = "" }) {
  const hash = createHash("sha256").update(salt);
  const add = (path) => {
    const full = join(ROOT, path);
    if (!existsSync(full) || /(\.test\.tsx?|\/fixtures)$/.test(path)) return;
    if (!statSync(full).isDirectory()) return void hash.update(path).update(readFileSync(full));
    for (const name of readdirSync(full).sort()) add(`${path}/${name}`);
  };
  inputs.forEach(add);
  return hash.digest("hex");
}

/** `stamp` lies inside the step's output, so that removing the output makes the step run again. */
export function isFresh(step) {
  const file = join(ROOT, step.stamp);
  return existsSync(file) && readFileSync(file, "utf8") === digest(step);
}

export function markFresh(step, current = digest(step)) {
  const file = join(ROOT, step.stamp);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, current);
}

export async function whenStale(step, work) {
  if (isFresh(step)) return;
  // Taken first, so that an edit during the work leaves the step stale.
  const current = digest(step);
  // Not on the standard output, from which scripts read the name of the file that `npm pack` made.
  console.error(step.message);
  rmSync(join(ROOT, step.stamp), { force: true });
  await work();
  markFresh(step, current);
}
