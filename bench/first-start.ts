/** `npm start` in a fresh clone until it prints its link, beside `npm ci`, which installs everything and builds. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { copyProject, npmStart } from "@/testing/fresh-clone";
import { type Benchmark, compare, timeCommand } from "./measure";

function installedMiB(clone: string): number {
  return parseInt(execFileSync("du", ["-sk", join(clone, "node_modules")]).toString()) / 1024;
}

export const firstStart: Benchmark = async function* (folder) {
  if (!process.argv.includes("start"))
    return yield "Skipped the first start, which takes minutes: run `npm run bench -- start`.";
  const ours = copyProject(join(folder, "start"));
  const peer = copyProject(join(folder, "ci"));

  const started = performance.now();
  const server = await npmStart(ours, join(folder, "data"));
  const untilLink = performance.now() - started;
  await server.stop();
  if (!server.link) throw new Error(server.output);
  const wholeInstall = timeCommand(["npm", "ci", "--no-audit", "--no-fund"], peer);

  yield {
    work: "First `npm start` until its link, against `npm ci` with its build",
    unit: "s",
    ...compare([[untilLink / 1000, wholeInstall / 1000]]),
    target: { atMost: 0.5 },
  };
  yield {
    work: "Packages that the first `npm start` installs, against all of them",
    unit: "MiB",
    ...compare([[installedMiB(ours), installedMiB(peer)]]),
    target: { atMost: 0.75 },
  };
};
