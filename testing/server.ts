/** The built `keyloft` command, as real processes. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import Sqlite from "better-sqlite3";
import { freePort } from "../scripts/postgresql.mjs";
import { freshSettings } from "./database";
import { attempt, type RunOptions, SHORT_RUN_FLAGS } from "./tools";

export const KEYLOFT = fileURLToPath(new URL("../dist/keyloft.cjs", import.meta.url));

/** The environment without the developer's own Keyloft settings, so that no test can reach their data. */
const CLEARED = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(KEYLOFT_|DATABASE_URL$|PORT$)/.test(name))
    .map((name) => [name, ""]),
);

/** Benchmarks use these servers too, outside any test run, and measure them with no flags. */
const SERVER_FLAGS = process.env.KEYLOFT_TEST_TMP ? SHORT_RUN_FLAGS : [];

export function keyloft(args: string[], options: RunOptions = {}, nodeFlags: string[] = []) {
  return attempt(process.execPath, [...nodeFlags, KEYLOFT, ...args], {
    ...options,
    env: { ...CLEARED, ...options.env },
  });
}

export class Server {
  /** Everything it has printed or logged, across restarts. */
  output = "";
  private child?: ReturnType<typeof spawn>;

  private constructor(readonly env: Record<string, string>) {}

  /** On a free loopback port, with a new database unless `settings` names one. */
  static async start(settings: Record<string, string> = {}) {
    const data = settings.KEYLOFT_DATA_DIR ? {} : await freshSettings();
    const server = new Server({
      PORT: String(await freePort()),
      KEYLOFT_LOG_LEVEL: "debug",
      ...data,
      ...settings,
    });
    await server.start();
    return server;
  }

  get url() {
    return `http://127.0.0.1:${this.env.PORT}`;
  }

  get pid() {
    return this.child?.pid;
  }

  get setupLink() {
    return this.output.match(/\S+\/setup\?token=\S+/g)?.at(-1) ?? "";
  }

  start() {
    const from = this.output.length;
    const child = (this.child = spawn(process.execPath, [...SERVER_FLAGS, KEYLOFT, "serve"], {
      env: { ...process.env, ...CLEARED, ...this.env },
    }));
    return new Promise<void>((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (chunk) => {
          this.output += chunk;
          if (this.output.includes("Keyloft is running", from)) resolve();
        });
      }
      child.once("close", (status) =>
        reject(new Error(`The server exited with ${status}:\n${this.output}`)),
      );
    });
  }

  /** Returns the exit status. */
  async stop(signal: NodeJS.Signals = "SIGTERM") {
    const { child } = this;
    if (child && child.exitCode === null && child.signalCode === null) {
      child.kill(signal);
      await once(child, "close");
    }
    return child?.exitCode;
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  /** Runs a `keyloft` command on this server's data. It must succeed. */
  command(args: string[], input?: string) {
    const { status, stdout, stderr } = keyloft(args, { env: this.env, input }, SERVER_FLAGS);
    if (status !== 0)
      throw new Error(`keyloft ${args.join(" ")} exited with ${status}\n${stdout}${stderr}`);
    return stdout.trim();
  }

  /** Like `command`, while the test goes on. */
  commandBeside(args: string[], input: string) {
    const env = { ...process.env, ...CLEARED, ...this.env };
    const running = promisify(execFile)(process.execPath, [...SERVER_FLAGS, KEYLOFT, ...args], {
      env,
    });
    running.child.stdin?.end(input);
    return running;
  }

  /** Reads or tampers with the SQLite file behind the server's back. */
  sql(text: string) {
    const database = new Sqlite(`${this.env.KEYLOFT_DATA_DIR}/keyloft.db`);
    try {
      const statement = database.prepare(text);
      return statement.reader ? statement.all() : statement.run();
    } finally {
      database.close();
    }
  }

  addUser(role: string, email = `${role}@example.test`) {
    this.command(["user", "add", email, "--role", role, "--password-stdin"], ACCOUNT_PASSWORD);
    return email;
  }

  /** Adds someone with this role, and returns an API token of theirs. */
  token(role = "admin") {
    return this.command(["token", "create", this.addUser(role, `${role}-script@example.test`)]);
  }
}

export const ACCOUNT_PASSWORD = "account-password-4f1c";
