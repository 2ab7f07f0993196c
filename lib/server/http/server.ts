import { once } from "node:events";
import { createServer as createHttpServer, type RequestListener, type Server } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import type { AddressInfo } from "node:net";
import { setFlagsFromString } from "node:v8";
import { KeyloftError } from "@/lib/pki/error";
import { type Config, packageRoot } from "../base/environment/config";
import { runtime } from "../base/runtime";
import { startScheduler } from "../base/scheduler";
import { answerApi, isApiRequest } from "./api/answer";
import { admit } from "./front-door";
import { exposedInTheClear } from "./request-policy";
import { readTlsIdentity } from "./tls-identity";

/** How long work in progress may take to finish once the server is told to stop. */
const GRACE_MS = 25_000;

export interface RunningServer {
  readonly url: string;
  /** Stops listening, and returns when the requests and jobs under way have ended. */
  stop(): Promise<void>;
}

async function listen(server: Server, { host, port }: Config): Promise<number> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    const { code } = cause as { code?: string };
    const problem = code === "EADDRINUSE" ? "is already in use" : `cannot be used (${code})`;
    throw new KeyloftError(
      "configuration",
      `Port ${port} on ${host} ${problem}. Set PORT or KEYLOFT_HOST to another.`,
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

export async function startServer({ dev }: { dev: boolean }): Promise<RunningServer> {
  const { config, log } = runtime();
  const identity = await readTlsIdentity(config.tls);
  const secure = identity !== undefined;

  // On a machine with much memory, V8 otherwise lets the heap grow to four times what is in use.
  setFlagsFromString("--heap-growing-percent=50");
  Object.assign(process.env, {
    NODE_ENV: dev ? "development" : "production",
    NEXT_TELEMETRY_DISABLED: "1",
  });
  const { default: next } = await import("next");
  const app = next({ dev, dir: packageRoot(), hostname: config.host, port: config.port });
  await app.prepare();
  const handle = app.getRequestHandler();

  const listener: RequestListener = (request, response) => {
    if (!admit(request, response, { secure, dev })) return;
    void (isApiRequest(request) ? answerApi : handle)(request, response);
  };
  const server = identity ? createHttpsServer(identity, listener) : createHttpServer(listener);
  // Longer than the idle time of common proxies, so that they close first and never reuse a dead socket.
  server.keepAliveTimeout = 75_000;
  const port = await listen(server, config);
  const stopJobs = startScheduler(runtime().wiring.jobs);

  if (exposedInTheClear(config.host, { secure, publicUrl: config.publicUrl })) {
    log.warn(
      { host: config.host },
      "Keyloft is reachable beyond this machine without HTTPS, so passwords and keys cross the network in the clear. " +
        "Set KEYLOFT_TLS_CERT and KEYLOFT_TLS_KEY, or put an HTTPS proxy in front and set KEYLOFT_URL.",
    );
  }
  return {
    url: config.publicUrl ?? localUrl(config.host, port, secure),
    stop: async () => void (await Promise.all([drain(server), stopJobs()])),
  };
}
