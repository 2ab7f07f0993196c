/** Runs the steps of an install or a build, whose output matters only when they fail. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { spawnOptions, toolPath } from "./project.mjs";

/** Its message is everything that the step printed, and then which step it was. */
export class StepFailed extends Error {}

export async function runQuietly(command, args, options) {
  const child = spawn(command, args, {
    ...spawnOptions(command, options),
    stdio: ["ignore", "pipe", "pipe"],
  });
  const log = [];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => log.push(chunk));
  const [status, signal] = await once(child, "close");
  if (status === 0) return;
  const ending = signal ? `was stopped by ${signal}` : `failed with status ${status}`;
  throw new StepFailed(`${Buffer.concat(log)}\n\`${[command, ...args].join(" ")}\` ${ending}.`);
}

/** Runs a script of an installed package. */
export function runToolQuietly(script, args, env) {
  return runQuietly(process.execPath, [toolPath(script), ...args], { env });
}

/** Like `Promise.all`, but lets every step end before failing, so that none is left running. */
export async function together(...steps) {
  await Promise.allSettled(steps);
  await Promise.all(steps);
}
