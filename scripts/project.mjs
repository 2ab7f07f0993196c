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

/** Runs a command in the project's folder, and ends this process if it fails. */
export function run(command, args, env = {}) {
  const { status, error } = spawnSync(command, args, {
    cwd: ROOT,
    // Scripts read the name of the packed file from the standard output of `npm pack`.
    stdio: ["inherit", process.env.npm_lifecycle_event === "prepare" ? 2 : 1, 2],
    env: { ...process.env, NEXT_TELEMETRY_DISABLED: "1", CHECKPOINT_DISABLE: "1", ...env },
    shell: process.platform === "win32" && command === "npm",
  });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/** Runs a script of an installed package. */
export function runTool(script, args, env) {
  run(process.execPath, [join(ROOT, "node_modules", script), ...args], env);
}

function digest(inputs, salt) {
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
export async function whenStale({ stamp, inputs, salt = "", message }, step) {
  const file = join(ROOT, stamp);
  const current = digest(inputs, salt);
  if (existsSync(file) && readFileSync(file, "utf8") === current) return;
  console.error(message);
  rmSync(file, { force: true });
  await step();
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, current);
}
