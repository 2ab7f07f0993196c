/** MariaDB, Postfix and Squid as Debian ships them, each on loopback and in a folder of its own. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../scripts/postgresql.mjs";
import type { MadeCertificate } from "./openssl-pki";
import { run } from "./tools";

/** These servers give up root, so they could not enter the test run's private folder. */
export function openFolder() {
  const folder = mkdtempSync(join(tmpdir(), "keyloft-server-"));
  chmodSync(folder, 0o755);
  return folder;
}

/** Waits until the server's output says that it is ready. */
export async function supervise(
  child: ChildProcess,
  folder: string,
  ready: RegExp,
  readLog?: () => string,
) {
  let output = "";
  for (const stream of [child.stdout, child.stderr])
    stream?.on("data", (chunk: Buffer) => (output += chunk.toString()));
  const log = () => output + (readLog?.() ?? "");
  const exited = once(child, "exit");
  while (!ready.test(log())) {
    if (child.exitCode !== null || child.signalCode)
      throw new Error(`${child.spawnfile} did not start:\n${log()}`);
    await sleep(25);
  }
  async function stop() {
    child.kill();
    await exited;
    rmSync(folder, { recursive: true, force: true });
  }
  return { log, stop };
}

/** MariaDB keeps no count for 127.0.0.1, nor for an address that it cannot look up. */
export const COUNTED_CLIENT = "127.0.0.2";

export async function startMariadb(certificate?: MadeCertificate) {
  const [folder, port] = [openFolder(), await freePort()];
  const socket = join(folder, "socket");
  const hosts = join(folder, "hosts");
  writeFileSync(hosts, `127.0.0.1 localhost\n${COUNTED_CLIENT} client.test\n`);
  const common = [
    "--no-defaults",
    `--datadir=${join(folder, "data")}`,
    `--user=${userInfo().username}`,
    "--innodb-log-file-size=4M",
    "--innodb-buffer-pool-size=8M",
  ];
  run("mariadb-install-db", [
    ...common,
    "--skip-test-db",
    "--skip-name-resolve",
    "--auth-root-authentication-method=normal",
  ]);
  const args = [
    ...common,
    "--bind-address=127.0.0.1",
    `--port=${port}`,
    `--socket=${socket}`,
    "--performance-schema",
    ...(certificate
      ? [`--ssl-cert=${certificate.file}`, `--ssl-key=${certificate.keyFile}`]
      : ["--skip-ssl"]),
  ];
  // nss_wrapper answers the server's look-up of its client from that file, without DNS.
  const env = { ...process.env, LD_PRELOAD: "libnss_wrapper.so", NSS_WRAPPER_HOSTS: hosts };
  const server = await supervise(
    spawn("/usr/sbin/mariadbd", args, { env }),
    folder,
    /ready for connections/,
  );
  const sql = (statements: string) =>
    run("mariadb", [
      "--no-defaults",
      `--socket=${socket}`,
      "--user=root",
      "--skip-column-names",
      "--execute",
      statements,
    ]).trim();
  return { ...server, port, sql };
}

/** It needs root. It holds every message that it accepts, and so sends nothing on. */
export async function startPostfix(certificate: MadeCertificate) {
  const [folder, port] = [openFolder(), await freePort()];
  const [config, logFile] = [join(folder, "config"), join(folder, "log")];
  mkdirSync(config);
  mkdirSync(join(folder, "queue"));
  writeFileSync(logFile, "");
  writeFileSync(
    join(config, "main.cf"),
    `compatibility_level = 3.6
queue_directory = ${folder}/queue
data_directory = ${folder}/data
maillog_file = ${logFile}
maillog_file_prefixes = ${folder}
myhostname = mail.example.test
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mynetworks = 127.0.0.0/8
mydestination =
alias_maps =
smtpd_peername_lookup = no
smtpd_tls_security_level = may
smtpd_tls_cert_file = ${certificate.file}
smtpd_tls_key_file = ${certificate.keyFile}
smtpd_helo_restrictions = reject_non_fqdn_helo_hostname
smtpd_recipient_restrictions = check_recipient_access inline:{ {gone@example.test = 550 5.1.1 No such user}, {full@example.test = 452 4.2.2 Mailbox full} }
smtpd_data_restrictions = check_client_access static:HOLD
`,
  );
  writeFileSync(
    join(config, "master.cf"),
    `127.0.0.1:${port} inet n - n - - smtpd
cleanup unix n - n - 0 cleanup
rewrite unix - - n - - trivial-rewrite
tlsmgr unix - - n - 1 tlsmgr
proxymap unix - - n - - proxymap
showq unix n - n - - showq
postlog unix-dgram n - n - 1 postlogd
`,
  );
  run("/usr/sbin/postfix", ["-c", config, "post-install", "create-missing"]);
  const daemons = run("/usr/sbin/postconf", ["-c", config, "-h", "daemon_directory"]).trim();
  const master = spawn(join(daemons, "master"), ["-c", config]);
  const server = await supervise(master, folder, /daemon started/, () =>
    readFileSync(logFile, "utf8"),
  );
  /** The recipients of each message that it has accepted. */
  const heldMail = () =>
    run("/usr/sbin/postqueue", ["-c", config, "-j"])
      .split("\n")
      .filter(Boolean)
      .map((line) =>
        (JSON.parse(line) as { recipients: { address: string }[] }).recipients.map(
          ({ address }) => address,
        ),
      );
  return { ...server, port, heldMail };
}

/** With the access rules of the configuration that the package installs. */
export async function startSquid() {
  const [folder, port] = [openFolder(), await freePort()];
  const rules =
    readFileSync("/etc/squid/squid.conf", "utf8").match(/^(acl|http_access) .*/gm) ?? [];
  const config = join(folder, "squid.conf");
  writeFileSync(
    config,
    `${rules.join("\n")}
http_port 127.0.0.1:${port}
visible_hostname proxy.test
dns_nameservers 127.0.0.1
pid_filename none
access_log none
cache_log /dev/null
netdb_filename none
pinger_enable off
shutdown_lifetime 0 seconds
`,
  );
  const child = spawn("/usr/sbin/squid", ["-N", "-d1", "-n", `test${port}`, "-f", config]);
  return { ...(await supervise(child, folder, /Accepting HTTP Socket connections/)), port };
}
