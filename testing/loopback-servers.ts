/** Servers for tests to connect to. All listen on loopback, on a port that the system picks. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer as createHttpServer, type IncomingHttpHeaders } from "node:http";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer, type TlsOptions } from "node:tls";
import { SMTPServer } from "smtp-server";
import { javaProgram } from "./java";
import type { MadeCertificate } from "./openssl-pki";

const running: (() => void)[] = [];

/** For `afterEach` or `afterAll`. */
export function stopServers() {
  for (const stop of running.splice(0)) stop();
}

export async function listen(server: Server, host = "127.0.0.1") {
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(0, host), "listening");
  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  running.push(stop);
  const { port } = server.address() as AddressInfo;
  return { port, address: `localhost:${port}`, stop };
}

export const serveTcp = (handle: (socket: Socket) => void) => listen(createServer(handle));

/** The options that make a server send exactly `chain`. */
export function identity(chain: MadeCertificate[]) {
  return { key: chain[0]?.key, cert: chain.map(({ pem }) => pem).join(""), ca: [] };
}

export async function serveTls(chain: MadeCertificate[], options: TlsOptions = {}) {
  const server = createTlsServer({ ...identity(chain), ...options }, (socket) =>
    socket.on("error", () => {}).end(),
  );
  return {
    ...(await listen(server)),
    rotate: (next: MadeCertificate[]) => server.setSecureContext(identity(next)),
  };
}

/** Starts a program that prints `ACCEPT address:port` once it listens. */
function serveProgram(command: string, args: string[]) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "ignore"] });
  running.push(() => child.kill());
  return new Promise<{ port: number; pid?: number }>((resolve, reject) => {
    child.once("exit", () => reject(new Error(`${command} ${args.join(" ")} did not start`)));
    child.stdout.on("data", (output: Buffer) => {
      const port = /ACCEPT .*:(\d+)/.exec(output.toString())?.[1];
      if (port) resolve({ port: Number(port), pid: child.pid });
    });
  });
}

export function serveOpenssl(args: string[]) {
  return serveProgram("openssl", ["s_server", "-accept", "127.0.0.1:0", "-www", ...args]);
}

/** Sends `chain` as it is, whether or not it begins with the certificate of this EC key. */
export function serveJava(keyPem: string, chain: Buffer[]) {
  const encoded = [
    keyPem.replace(/-----.*?-----|\s/g, ""),
    ...chain.map((der) => der.toString("base64")),
  ];
  return serveProgram("java", [...javaProgram("ChainServer"), ...encoded]);
}

/** Presents the key in a keystore file, which it reads again on SIGHUP. */
export function serveJavaKeystore(path: string, password: string) {
  return serveProgram("java", [...javaProgram("KeystoreServer"), path, password]);
}

/** A real mail server, which keeps the messages it is given. */
export async function serveSmtp(options: object = {}) {
  const messages: string[] = [];
  const smtp = new SMTPServer({
    authOptional: true,
    ...(!("key" in options) && { disabledCommands: ["STARTTLS"] }),
    disableReverseLookup: true,
    async onData(stream: AsyncIterable<Buffer>, _session: unknown, done: () => void) {
      let message = "";
      for await (const chunk of stream) message += chunk;
      messages.push(message);
      done();
    },
    ...options,
  });
  smtp.on("error", () => {});
  return { ...(await listen(smtp.server)), messages };
}

/** Keeps what is posted to it. It answers with each of `statuses` in turn, and then with 200. */
export async function serveWebhook(statuses: number[] = []) {
  const requests: { headers: IncomingHttpHeaders; body: string }[] = [];
  const server = await listen(
    createHttpServer(async (request, response) => {
      let body = "";
      for await (const chunk of request) body += chunk;
      requests.push({ headers: request.headers, body });
      response.writeHead(statuses.shift() ?? 200).end();
    }),
  );
  return { ...server, requests, url: `http://127.0.0.1:${server.port}/hook/secret-path` };
}

/** What `openssl s_client -showcerts` receives. It runs beside the servers in this process. */
export async function chainSeenByOpenssl(port: number, args: string[] = []) {
  const child = spawn(
    "openssl",
    ["s_client", "-showcerts", "-connect", `127.0.0.1:${port}`, ...args],
    {
      stdio: ["ignore", "pipe", "ignore"],
    },
  );
  let output = "";
  for await (const chunk of child.stdout) output += chunk;
  return Array.from(output.matchAll(/BEGIN CERTIFICATE-----([^-]+)/g), ([, body = ""]) =>
    Buffer.from(body, "base64"),
  );
}
