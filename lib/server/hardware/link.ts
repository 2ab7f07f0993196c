/** A logged-in session that is opened when it is needed, and opened anew when its token has restarted. */
import { setTimeout as sleep } from "node:timers/promises";
import { isKeyloftError } from "@/lib/pki/base/error";
import { isOutage } from "@/lib/pkcs11/errors";
import type { TokenSession } from "@/lib/pkcs11/session";
import { runtime } from "../base/runtime";

/** However many ask, an absent token is looked for this often at most. */
const RETRY_MS = 1000;

export class TokenLink {
  private session: TokenSession | undefined;
  private connecting: Promise<TokenSession> | undefined;
  private failure: { readonly error: unknown; readonly at: number } | undefined;
  private users = 0;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly connect: () => Promise<TokenSession>,
    /** How long it stays logged in while nothing uses it. */
    private readonly idleMs: number,
  ) {}

  /** `work` runs again if the session had gone stale, so it must be safe to repeat. */
  async use<T>(work: (session: TokenSession) => Promise<T>): Promise<T> {
    this.users++;
    clearTimeout(this.idleTimer);
    try {
      if (this.session) {
        try {
          return await this.run(this.session, work);
        } catch (error) {
          if (!isKeyloftError(error, "unavailable")) throw error;
        }
      }
      return await this.run(this.session ?? (await (this.connecting ??= this.reconnect())), work);
    } finally {
      if (--this.users === 0) this.idleTimer = setTimeout(() => this.close(), this.idleMs).unref();
    }
  }

  close(): void {
    this.session?.pkcs11.close();
    this.session = undefined;
  }

  private async run<T>(
    session: TokenSession,
    work: (session: TokenSession) => Promise<T>,
  ): Promise<T> {
    try {
      return await work(session);
    } catch (error) {
      if (isOutage(error) && this.session === session) {
        this.failure = { error, at: performance.now() };
        this.close();
      }
      throw error;
    }
  }

  private async reconnect(): Promise<TokenSession> {
    try {
      await this.waitAfterFailure();
      this.session = await this.connect().catch((error: unknown) => {
        this.failure = { error, at: performance.now() };
        throw error;
      });
      return this.session;
    } finally {
      this.connecting = undefined;
    }
  }

  /** After a hang, callers fail at once for a while, so that a job does not wait again for each. */
  private async waitAfterFailure(): Promise<void> {
    if (!this.failure) return;
    const { error, at } = this.failure;
    const passed = performance.now() - at;
    if (isKeyloftError(error, "timeout") && passed < runtime().config.pkcs11TimeoutMs) throw error;
    await sleep(Math.max(0, RETRY_MS - passed));
  }
}
