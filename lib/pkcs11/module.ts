/**
 * A vendor's PKCS#11 module, in a process of its own. Its calls block, and may hang or crash, which
 * must not stop Keyloft. A login also covers a whole process (PKCS#11 v2.40 §5.6), so two users of one
 * process would be let in by each other's PIN.
 */
import { type ChildProcess, fork } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Mutex } from "async-mutex";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { callFailed, loadFailed } from "./errors";

export interface ModuleSettings {
  readonly path: string;
  /** How long one call may take. */
  readonly timeoutMs: number;
}

/** A smart card can search for RSA primes for minutes. */
const KEY_GENERATION_MS = 5 * 60_000;
/** Starting Node on a busy machine says nothing about the token. */
const START_UP_MS = 5000;

type Answer = { result: unknown } | { failure: string };

export class Pkcs11Module {
  private readonly host: ChildProcess;
  private readonly calls = new Mutex();
  private constants: Partial<Record<string, number>> = {};
  private ended: KeyloftError | undefined;
  private waiting: ((answer: Answer | KeyloftError) => void) | undefined;

  private constructor(private readonly settings: ModuleSettings) {
    // The module reads its own settings from the environment, and has no use for Keyloft's secrets.
    const env = { ...process.env };
    for (const name of Object.keys(env))
      if (/^(KEYLOFT_|DATABASE_URL$|PGPASSWORD$)/.test(name)) Reflect.deleteProperty(env, name);
    this.host = fork(join(dirname(fileURLToPath(import.meta.url)), "pkcs11-host.cjs"), {
      env,
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    const stopped = (): void =>
      this.end(
        new KeyloftError(
          "unavailable",
          "The token's PKCS#11 module stopped. Check that the token is connected and running.",
        ),
      );
    this.host.on("message", (answer: Answer) => this.waiting?.(answer));
    this.host.on("error", stopped).on("exit", stopped).unref();
    this.host.channel?.unref();
  }

  static async start(settings: ModuleSettings): Promise<Pkcs11Module> {
    const { path, timeoutMs } = settings;
    if (!existsSync(path)) throw loadFailed(path, "there is no such file");
    const started = new Pkcs11Module(settings);
    const answer = await started.send("load", [path], timeoutMs + START_UP_MS);
    if ("failure" in answer) {
      started.close();
      throw loadFailed(path, answer.failure);
    }
    started.constants = answer.result as Record<string, number>;
    return started;
  }

  get closed(): boolean {
    return this.ended !== undefined;
  }

  /** The value of a name from the standard, such as CKA_LABEL, or of a number written out. */
  findConstant(name: string): number | undefined {
    if (/^(\d+|0x[\da-f]+)$/i.test(name)) return Number(name);
    return Object.hasOwn(this.constants, name) ? this.constants[name] : undefined;
  }

  constant(name: string): number {
    const value = this.findConstant(name);
    if (value !== undefined) return value;
    throw new KeyloftError(
      "unsupported",
      `${visible(name)} is not a PKCS#11 name that Keyloft knows. Give its number instead.`,
    );
  }

  /** Calls a function of the module, with the arguments that pkcs11js takes for it. */
  async call<Result = void>(name: `C_${string}`, ...args: unknown[]): Promise<Result> {
    const least = name === "C_GenerateKeyPair" ? KEY_GENERATION_MS : 0;
    const answer = await this.send(name, args, Math.max(least, this.settings.timeoutMs));
    if ("failure" in answer) throw callFailed(name, answer.failure);
    return answer.result as Result;
  }

  /** Lets the module close its sessions, and stops it if that hangs. */
  close(): void {
    if (this.closed) return;
    this.ended = new KeyloftError("unavailable", "The connection to the token was closed.");
    this.waiting?.(this.ended);
    if (this.host.connected) this.host.disconnect();
    setTimeout(() => this.host.kill("SIGKILL"), this.settings.timeoutMs).unref();
  }

  private end(reason: KeyloftError): void {
    this.ended ??= reason;
    this.host.kill("SIGKILL");
    this.waiting?.(this.ended);
  }

  private send(name: string, args: unknown[], timeoutMs: number): Promise<Answer> {
    return this.calls.runExclusive(async () => {
      if (this.ended) throw this.ended;
      const timer = setTimeout(() => {
        const message = `The token did not answer within ${timeoutMs / 1000} s. Check that it is connected and running.`;
        this.end(new KeyloftError("timeout", message));
      }, timeoutMs);
      const answer = await new Promise<Answer | KeyloftError>((resolve) => {
        this.waiting = resolve;
        this.host.send({ name, args });
      });
      clearTimeout(timer);
      if (answer instanceof KeyloftError) throw answer;
      return answer;
    });
  }
}
