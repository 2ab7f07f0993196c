/** keytool, OpenSSL and Java as judges of what Keyloft reads and writes. */
import { spawnSync } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";

/** A Node with ML-DSA in its OpenSSL. `.ci/run` puts one here, away from the PATH. */
export const NODE_24 =
  process.env.KEYLOFT_TEST_NODE_24 ??
  join(homedir(), `.cache/keyloft/node24/node_modules/node-linux-${process.arch}/bin/node`);

/** Debian's libbcprov-java. */
export const BOUNCY_CASTLE = "/usr/share/java/bcprov.jar";

const PROBES = {
  "Node 24": ["--version"],
  bcprov: ["-f", BOUNCY_CASTLE],
  keytool: ["-help"],
  jarsigner: ["-help"],
  java: ["-version"],
  openssl: ["version"],
  zip: ["-v"],
  curl: ["--version"],
  "systemd-analyze": ["--version"],
  pgbouncer: ["--version"],
  "softhsm2-util": ["--version"],
  "opensc-tool": ["--version"],
  oathtool: ["--version"],
  certbot: ["--version"],
  lego: ["--version"],
  caddy: ["version"],
  pebble: ["-h"],
  "pebble-challtestsrv": ["-h"],
  "/usr/sbin/named": ["-v"],
  "/usr/sbin/mariadbd": ["--version"],
  "/usr/sbin/postconf": ["-d", "mail_version"],
  "/usr/sbin/squid": ["-v"],
};
type Tool = keyof typeof PROBES;
/** The program that probes for a tool which is not on the PATH under its name. */
const PROBED_BY: Partial<Record<Tool, string>> = { "Node 24": NODE_24, bcprov: "test" };

// These flags only shorten the JVM's start-up and fix its language.
export const JVM_FLAGS = [
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-Duser.language=en",
  "-Dfile.encoding=UTF-8",
];

/**
 * For a Node that opens a database and lives for seconds. V8 would spend more than a second of CPU
 * optimising Prisma's WebAssembly, and the process would wait for that before it exits.
 */
export const SHORT_RUN_FLAGS = ["--liftoff-only"];

const installed = new Map<Tool, boolean>();

/** For `skipIf`. Says which tool is absent, and throws under CI, where skipping would hide it. */
export function missing(...tools: Tool[]) {
  const absent = tools.filter((tool) => {
    if (!installed.has(tool))
      installed.set(tool, spawnSync(PROBED_BY[tool] ?? tool, PROBES[tool]).status === 0);
    return !installed.get(tool);
  });
  if (absent.length === 0) return false;
  if (process.env.CI) throw new Error(`CI needs ${absent.join(" and ")} on the PATH.`);
  console.warn(`Skipping tests that need ${absent.join(" and ")}: not installed.`);
  return true;
}

export interface RunOptions {
  cwd?: string;
  input?: string | Buffer;
  env?: Record<string, string>;
}

/** Runs a command and reports how it ended, whatever its exit status. */
export function attempt(command: string, args: string[], { cwd, input, env }: RunOptions = {}) {
  const flags =
    command === "keytool" || command === "jarsigner" ? JVM_FLAGS.map((flag) => `-J${flag}`) : [];
  const result = spawnSync(command, [...flags, ...args], {
    cwd,
    input,
    env: { ...process.env, LC_ALL: "C.UTF-8", ...env },
    maxBuffer: 256 * 1024 * 1024,
    timeout: 120_000,
  });
  if (result.error && result.status === null) throw result.error;
  const [stdout, stderr] = [result.stdout.toString(), result.stderr.toString()];
  return { status: result.status, bytes: result.stdout, stdout, stderr };
}

/** Runs a command that must succeed, and returns what it printed. */
export function run(command: string, args: string[], options?: RunOptions) {
  const { status, stdout, stderr } = attempt(command, args, options);
  if (status !== 0)
    throw new Error(`${command} ${args.join(" ")} exited with ${status}\n${stdout}${stderr}`);
  return stdout;
}

export const keytool = (args: string[], options?: RunOptions) => run("keytool", args, options);
export const openssl = (args: string[], options?: RunOptions) => run("openssl", args, options);

/** A new folder inside the one that the test run removes when it ends. */
export function scratchFolder() {
  return mkdtempSync(join(process.env.KEYLOFT_TEST_TMP ?? tmpdir(), "keyloft-"));
}

/** Global set-up for both test runners: makes that enclosing folder and returns its removal. */
export default function setUpScratch() {
  const root = (process.env.KEYLOFT_TEST_TMP = mkdtempSync(join(tmpdir(), "keyloft-tests-")));
  // Not blocking, or Vitest's wait for its last worker runs out while whole installs are removed.
  return () => rm(root, { recursive: true, force: true });
}
