/** A copy of the project as someone who has just cloned it has it, and npm run there. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../scripts/postgresql.mjs";
import { ROOT } from "../scripts/project.mjs";
import { run } from "./tools";

/** The files that git does not ignore, as they are now. */
export function copyProject(folder: string) {
  const listing = run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
  });
  for (const path of listing.split("\0").filter(Boolean)) {
    if (existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path));
  }
  return folder;
}

/** Runs `npm start` until it prints the setup link, or ends without one. */
export async function npmStart(clone: string, dataFolder: string) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(KEYLOFT_|DATABASE_URL$|NODE_ENV$)/.test(name),
  );
  const env = {
    ...(Object.fromEntries(inherited) as NodeJS.ProcessEnv),
    KEYLOFT_DATA_DIR: dataFolder,
    PORT: String(await freePort()),
  };
  // In a process group of its own, since the shell that npm starts may not pass a signal on.
  const npm = spawn("npm", ["start"], { cwd: clone, env, detached: true });
  const closed = once(npm, "close");
  let output = "";
  const link = await new Promise<string | undefined>((resolve) => {
    for (const stream of [npm.stdout, npm.stderr]) {
      stream.on("data", (chunk) => {
        const found = /(\S+\/setup\?token=\S+)\s/.exec((output += chunk));
        if (found) resolve(found[1]);
      });
    }
    void closed.then(() => resolve(undefined));
  });
  return {
    link,
    output,
    status: npm.exitCode,
    async stop() {
      if (npm.exitCode === null && npm.signalCode === null) process.kill(-Number(npm.pid));
      await closed;
    },
  };
}
