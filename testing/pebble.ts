/** Pebble, an ACME server for tests, and its name server. Both listen on loopback alone. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { get } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../scripts/postgresql.mjs";
import { CA, LOCALHOST, makeCertificate } from "./openssl-pki";
import { openFolder, supervise } from "./real-servers";

/** Both programs announce a port just before they open it. */
async function untilListening(port: number, log: () => string) {
  for (let tries = 0; tries < 400; tries++) {
    const socket = connect(port, "127.0.0.1");
    const isOpen = await once(socket, "connect").then(Boolean, () => false);
    socket.destroy();
    if (isOpen) return;
    await sleep(25);
  }
  throw new Error(`Nothing listens on port ${port}:\n${log()}`);
}

/** Answers for every name with 127.0.0.1 and no IPv6 address, by UDP and TCP, and asks nobody. */
export async function startNameServer() {
  const [port, managementPort] = [await freePort(), await freePort()];
  const address = `127.0.0.1:${port}`;
  const managementUrl = `http://127.0.0.1:${managementPort}`;
  const child = spawn("pebble-challtestsrv", [
    `-dns01=${address}`,
    `-management=127.0.0.1:${managementPort}`,
    "-defaultIPv4=127.0.0.1",
    "-defaultIPv6=",
    "-http01=",
    "-https01=",
    "-tlsalpn01=",
  ]);
  const server = await supervise(child, openFolder(), /Starting management server/);
  await untilListening(managementPort, server.log);
  await untilListening(port, server.log);

  async function manage(path: string, body: object) {
    const response = await fetch(`${managementUrl}/${path}`, {
      method: "POST",
      body: JSON.stringify(body),
    });
    if (!response.ok) throw new Error(`${path} answered with status ${response.status}`);
  }
  const absolute = (name: string) => name.replace(/\.?$/, ".");
  return {
    ...server,
    port,
    /** `HOST:PORT`, as a resolver is named. */
    address,
    /** For hook scripts: POST `{"host": "NAME.", "value": "TEXT"}` to `/set-txt` or `/clear-txt`. */
    managementUrl,
    addTxt: (name: string, value: string) => manage("set-txt", { host: absolute(name), value }),
    clearTxt: (name: string) => manage("clear-txt", { host: absolute(name) }),
    setCname: (name: string, target: string) =>
      manage("set-cname", { host: absolute(name), target: absolute(target) }),
    addAddresses: (name: string, addresses: string[]) =>
      manage("add-a", { host: absolute(name), addresses }),
  };
}
export type NameServer = Awaited<ReturnType<typeof startNameServer>>;

interface PebbleOptions {
  /** `HOST:PORT` of a name server that the test started. */
  resolver: string;
  /** The share of good nonces that it refuses. */
  badNoncePercent?: number;
  /** How often a new order takes an authorization that is already valid. */
  reusePercent?: number;
  /** Key identifiers with their base64url keys. With any, a binding is required. */
  bindings?: Record<string, string>;
  validitySeconds?: number;
  /** It then validates nothing, as for a benchmark. */
  alwaysValid?: boolean;
}

export async function startPebble(options: PebbleOptions) {
  const folder = openFolder();
  const [port, managementPort] = [await freePort(), await freePort()];
  const [httpPort, tlsPort] = [await freePort(), await freePort()];
  const tlsRoot = makeCertificate("Pebble TLS Root", { extensions: CA });
  const identity = makeCertificate("localhost", { issuer: tlsRoot, extensions: LOCALHOST });
  const pebble = {
    listenAddress: `127.0.0.1:${port}`,
    managementListenAddress: `127.0.0.1:${managementPort}`,
    certificate: identity.file,
    privateKey: identity.keyFile,
    httpPort,
    tlsPort,
    externalAccountBindingRequired: Boolean(options.bindings),
    externalAccountMACKeys: options.bindings,
    certificateValidityPeriod: options.validitySeconds,
  };
  const config = join(folder, "pebble.json");
  writeFileSync(config, JSON.stringify({ pebble }));
  const env = {
    ...process.env,
    PEBBLE_VA_NOSLEEP: "1",
    PEBBLE_VA_ALWAYS_VALID: options.alwaysValid ? "1" : "0",
    PEBBLE_WFE_NONCEREJECT: String(options.badNoncePercent ?? 0),
    PEBBLE_AUTHZREUSE: String(options.reusePercent ?? 0),
  };
  const child = spawn("pebble", ["-config", config, "-dnsserver", options.resolver], { env });
  const server = await supervise(child, folder, /ACME directory available/);
  await untilListening(port, server.log);
  await untilListening(managementPort, server.log);

  const issuingRootPem = await new Promise<string>((resolve, reject) => {
    get(`https://127.0.0.1:${managementPort}/roots/0`, { ca: tlsRoot.pem }, (response) =>
      resolve(text(response)),
    ).on("error", reject);
  });
  return {
    ...server,
    directory: `https://127.0.0.1:${port}/dir`,
    /** The root of its HTTPS certificate. */
    tlsRoot,
    /** The root of the certificates that it issues. */
    issuingRootPem,
    /** Where it looks for the answers to http-01 and tls-alpn-01. */
    httpPort,
    tlsPort,
  };
}
export type Pebble = Awaited<ReturnType<typeof startPebble>>;
