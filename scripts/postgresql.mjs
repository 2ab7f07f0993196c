/** A throwaway PostgreSQL cluster on loopback, for tests and for writing migrations. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Debian keeps the server's programs off the PATH. */
function program(name) {
  const base = "/usr/lib/postgresql";
  const newest = existsSync(base) && readdirSync(base).sort((a, b) => b - a)[0];
  return newest ? join(base, newest, "bin", name) : name;
}

/** A new folder, and the account that owns it. PostgreSQL and PgBouncer refuse to run as root. */
export function unprivilegedFolder() {
  const folder = mkdtempSync(join(tmpdir(), "keyloft-postgresql-"));
  const id = (flag) => Number(execFileSync("id", [flag, "postgres"]));
  const owner = process.getuid?.() === 0 ? { uid: id("-u"), gid: id("-g") } : undefined;
  if (owner) chownSync(folder, owner.uid, owner.gid);
  return { folder, owner };
}

/** `files` are written into the data folder before the server starts, such as its pg_hba.conf. */
export async function startCluster(files = {}) {
  const { folder, owner } = unprivilegedFolder();
  const port = await freePort();
  const data = join(folder, "data");
  const call = (name, ...args) =>
    execFileSync(program(name), ["-D", data, ...args], { ...owner, cwd: folder, stdio: "pipe" });

  call(
    "initdb",
    "--username=keyloft",
    "--auth=trust",
    "--encoding=UTF8",
    "--locale=C.UTF-8",
    "--no-sync",
  );
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(data, name), content, { mode: 0o600 });
    if (owner) chownSync(join(data, name), owner.uid, owner.gid);
  }
  const options = `-p ${port} -h 127.0.0.1 -k ${folder}`;
  const start = () =>
    void call("pg_ctl", "start", "--wait", "-l", join(folder, "log"), "-o", options);
  const stop = () => void call("pg_ctl", "stop", "--wait", "--mode=fast");
  start();
  return {
    url: `postgresql://keyloft@127.0.0.1:${port}/postgres`,
    port,
    socketFolder: folder,
    start,
    stop,
    remove() {
      if (existsSync(join(data, "postmaster.pid"))) stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
