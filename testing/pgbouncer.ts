import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, unprivilegedFolder } from "../scripts/postgresql.mjs";

/** PgBouncer in transaction mode, in front of the database at `url`. */
export async function startPgBouncer(url: string) {
  const { hostname, port, username } = new URL(url);
  const { folder, owner } = unprivilegedFolder();
  const pooled = Object.assign(new URL(url), { port: String(await freePort()) });
  const configuration = [
    "[databases]",
    `* = host=${hostname} port=${port}`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${pooled.port}`,
    "unix_socket_dir =",
    "auth_type = trust",
    "auth_file = users.txt",
    "pool_mode = transaction",
    "default_pool_size = 3",
    // Nothing that was set for a session outlives its transaction.
    "server_reset_query_always = 1",
  ];
  writeFileSync(join(folder, "pgbouncer.ini"), `${configuration.join("\n")}\n`);
  writeFileSync(join(folder, "users.txt"), `"${username}" ""\n`);
  const child = spawn("pgbouncer", ["pgbouncer.ini"], { ...owner, cwd: folder });
  let log = "";
  await new Promise<void>((resolve, reject) => {
    child.stderr.on("data", (chunk) => (log += chunk).includes("process up") && resolve());
    child.once("close", () => reject(new Error(`PgBouncer exited:\n${log}`)));
  });
  return {
    url: pooled.href,
    async stop() {
      child.kill("SIGKILL");
      await once(child, "close");
      rmSync(folder, { recursive: true });
    },
  };
}
