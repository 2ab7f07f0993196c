import { once } from "node:events";
import { createServer as createHttpServer, type Server } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import type { AddressInfo } from "node:net";
import { KeyloftError } from "@/lib/pki/base/error";
import { runtime } from "../base/runtime";
import { startScheduler } from "../base/scheduler";
import { frontDoor, type Listener } from "./front-door";
import type { Mount } from "./mount";
import { startUpWarnings } from "./start-up-warnings";
import { readTlsIdentity } from "./tls-identity";

/** How long work in progress may take to finish once the server is told to stop. */
const GRACE_MS = 25_000;

export interface RunningServer {
  readonly url: string;
  /** Stops listening, and returns when the requests and jobs under way have ended. */
  stop(): Promise<void>;
}

async function listen(server: Server, port: number, setting: string): Promise<number> {
  const { host } = runtime().config;
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    const { code } = cause as { code?: string };
    const problem = code === "EADDRINUSE" ? "is already in use" : `cannot be used (${code})`;
    throw new KeyloftError(
      "configuration",
      `Port ${port} on ${host} ${problem}. Set ${setting} or KEYLOFT_HOST to another.`,
      { cause },
    );
  }
  return (server.address() as AddressInfo).port;
}

function localUrl(host: string, port: number, secure: boolean): string {
  const name =
    host === "0.0.0.0" || host === "::" ? "localhost" : host.includes(":") ? `[${host}]` : host;
  return `${secure ? "https" : "http"}://${name}:${port}`;
}

async function drain(server: Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MS);
  await once(server.close(), "close");
  clearInterval(sweep);
  clearTimeout(deadline);
}

function putBehindFrontDoor(server: Server, mounts: readonly Mount[], listener: Listener): void {
  const onRequest = frontDoor(mounts, listener);
  // Longer than the idle time of common proxies, so that they close first and never reuse a dead socket.
  server.keepAliveTimeout = 75_000;
  server.on("request", onRequest).on("checkContinue", onRequest);
}

export async function startServer(
  openMounts: (options: { dev: boolean }) => Promise<readonly Mount[]>,
  { dev }: { dev: boolean },
): Promise<RunningServer> {
  const { config, log, wiring } = runtime();
  const identity = await readTlsIdentity(config.tls, (notice) =>
    log.warn(`HTTPS files: ${notice}`),
  );
  const secure = identity !== undefined;

  const mounts = await openMounts({ dev });

  const main = identity ? createHttpsServer(identity) : createHttpServer();
  putBehindFrontDoor(main, mounts, { secure, pkiOnly: false, dev });
  const port = await listen(main, config.port, "PORT");
  const servers: Server[] = [main];
  if (config.pkiPort !== undefined) {
    const pki = createHttpServer();
    putBehindFrontDoor(pki, mounts, { secure: false, pkiOnly: true, dev });
    await listen(pki, config.pkiPort, "KEYLOFT_PKI_PORT").catch(async (error: unknown) => {
      await drain(main);
      throw error;
    });
    servers.push(pki);
  }
  const stopJobs = startScheduler(wiring.jobs);

  for (const warning of startUpWarnings(config, secure)) log.warn({ host: config.host }, warning);
  return {
    url: config.publicUrl ?? localUrl(config.host, port, secure),
    stop: async () => void (await Promise.all([...servers.map(drain), stopJobs()])),
  };
}
