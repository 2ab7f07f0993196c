/** Opens a connection to the first of a URL's hosts that can be written to. */
import pg from "pg";
import type { Endpoint, PostgresqlUrl } from "./postgresql-url";

/** How long a server may take over something that needs no work, before it counts as gone. */
export const SILENCE_MS = 4000;

const TICK_MS = 250;

/** `publicError` knows it by its code. The message is for whoever starts Keyloft. */
export class UnreachableError extends Error {
  readonly code = "DATABASE_UNREACHABLE";
}

export class SilenceError extends UnreachableError {
  constructor(message = "no answer") {
    super(message);
  }
}

/**
 * Calls `onLate` unless `answer` settles in time. Time is counted in ticks, so that a process which
 * was itself too busy to read the answer does not blame the server.
 */
export async function whenLate<T>(answer: Promise<T>, ms: number, onLate: () => void): Promise<T> {
  let ticks = Math.ceil(ms / TICK_MS);
  const timer = setInterval(() => --ticks === 0 && onLate(), TICK_MS);
  try {
    return await answer;
  } finally {
    clearInterval(timer);
  }
}

/** Closes at once, failing whatever is under way. A polite goodbye would wait for the server. */
export function abandon(client: pg.Client, reason?: Error): void {
  client.connection.stream.destroy(reason);
}

export function closeConnection(client: pg.Client): Promise<void> {
  return whenLate(client.end(), SILENCE_MS, () => abandon(client));
}

async function logIn(config: pg.ClientConfig, timeoutMs: number): Promise<pg.Client> {
  const client = new pg.Client({
    ...config,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    pipeline: true,
  });
  // A broken connection also fails its statements, which is where it is reported.
  client.on("error", () => {});
  const isStandby = client
    .connect()
    .then(() => client.query<{ standby: boolean }>("SELECT pg_is_in_recovery() AS standby"))
    .then(({ rows }) => rows[0]?.standby);
  try {
    if (await whenLate(isStandby, timeoutMs, () => abandon(client, new SilenceError()))) {
      throw new UnreachableError("it is a standby, and Keyloft must write");
    }
    return client;
  } catch (error) {
    abandon(client);
    throw error;
  }
}

function reasonOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  // Node gives no message when each of a name's addresses has failed.
  return message || String(code);
}

/** Whether the host was never reached, so that trying with or without TLS would change nothing. */
function isHostDown(error: unknown): boolean {
  const { syscall } = error as NodeJS.ErrnoException;
  return (
    error instanceof UnreachableError ||
    error instanceof AggregateError ||
    syscall === "connect" ||
    syscall === "getaddrinfo"
  );
}

export class Connector {
  /** A host that fails goes to the back, so that later connections do not wait for it. */
  private endpoints: readonly Endpoint[];
  private readonly probes = new Map<Endpoint, Promise<boolean>>();

  constructor(private readonly url: PostgresqlUrl) {
    this.endpoints = url.endpoints;
  }

  async open(defaultTimeoutMs = SILENCE_MS): Promise<pg.Client> {
    const reasons: string[] = [];
    let silent = false;
    for (const endpoint of this.endpoints) {
      try {
        return await this.openAt(endpoint, defaultTimeoutMs);
      } catch (error) {
        reasons.push(`${endpoint.host} port ${endpoint.port}: ${reasonOf(error)}`);
        silent ||= error instanceof SilenceError;
        this.endpoints = [...this.endpoints.filter((other) => other !== endpoint), endpoint];
      }
    }
    throw new (silent ? SilenceError : UnreachableError)(reasons.join("; "));
  }

  /** Asks `client`'s server over another connection. A refusal, as for too many, is an answer. */
  isServerSilent({ host, port }: pg.Client): Promise<boolean> {
    const endpoint = this.endpoints.find(
      (one) => one.host === host && one.port === port,
    ) as Endpoint;
    const probe =
      this.probes.get(endpoint) ??
      this.openAt(endpoint, SILENCE_MS)
        .then(closeConnection)
        .then(
          () => false,
          (error: unknown) => error instanceof SilenceError,
        )
        .finally(() => this.probes.delete(endpoint));
    this.probes.set(endpoint, probe);
    return probe;
  }

  private async openAt(endpoint: Endpoint, defaultTimeoutMs: number): Promise<pg.Client> {
    const { login, connectTimeoutMs = defaultTimeoutMs } = this.url;
    const { host, port, tlsAttempts } = endpoint;
    const errors: unknown[] = [];
    for (const ssl of tlsAttempts) {
      try {
        return await logIn({ ...login, host, port, ssl }, connectTimeoutMs);
      } catch (error) {
        if (isHostDown(error)) throw error;
        errors.push(error);
      }
    }
    const reasons = new Set(errors.map(reasonOf));
    // That is worth saying only where TLS was required.
    if (reasons.size > 1) reasons.delete("The server does not support SSL connections");
    throw new UnreachableError([...reasons].join(", then "));
  }
}
