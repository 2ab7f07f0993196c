import { once } from "node:events";
import { isIP, Socket } from "node:net";
import { KeyloftError } from "@/lib/pki/error";
import { LIMITS } from "@/lib/pki/limits";
import { type AddressPolicy, DEFAULT_POLICY, refusal } from "./address-policy";
import { type Handshake, shakeHands } from "./handshake";
import { STARTTLS_PROTOCOLS } from "./protocols";
import { type HttpProxy, openTunnel } from "./proxy";
import { addressRefused, permittedAddresses, pinnedLookup, type Resolver } from "./resolve";
import { negotiateTls } from "./starttls";
import { expectedName, formatHostPort, type Target } from "./target";
import { Wire } from "./wire";

export interface FetchOptions {
  policy?: AddressPolicy;
  proxy?: HttpProxy;
  /** For everything together, from the name lookup to the end of the handshake. */
  timeoutMs?: number;
  resolve?: Resolver;
}

export interface PeerChain extends Handshake {
  /** The address that answered. Unknown when a proxy resolved the name. */
  readonly address: string | undefined;
}

/** How long one of a name's addresses may stay silent before the next is tried. */
const ADDRESS_ATTEMPT_MS = 2000;

function connectionFailed(peer: string, cause: NodeJS.ErrnoException): KeyloftError {
  const attempts: NodeJS.ErrnoException[] =
    cause instanceof AggregateError ? cause.errors : [cause];
  if (attempts.some(({ code }) => code === "ECONNREFUSED")) {
    return new KeyloftError(
      "connection-refused",
      `The connection to ${peer} was refused. Check the port, and that the service is running.`,
      { cause },
    );
  }
  return new KeyloftError(
    "peer-failed",
    `There is no route to ${peer} from this machine (${cause.code}). It may need a proxy.`,
    { cause },
  );
}

/** What to ask the proxy for. */
async function tunnelHost(
  target: Target,
  proxy: HttpProxy,
  policy: AddressPolicy,
  resolve?: Resolver,
): Promise<string> {
  if (!proxy.resolvesNames || isIP(target.host))
    return (await permittedAddresses(target.host, policy, resolve))[0];
  const reason = refusal(policy, target.host);
  if (reason) throw addressRefused(target.host, reason);
  return target.host;
}

/** The certificates that a server presents. Nothing about them is checked or trusted. */
export async function fetchChain(target: Target, options: FetchOptions = {}): Promise<PeerChain> {
  const {
    policy = DEFAULT_POLICY,
    proxy,
    timeoutMs = LIMITS.peerSeconds * 1000,
    resolve,
  } = options;
  const server = formatHostPort(target);
  // Each stage notices the close that follows an error.
  const socket = new Socket().on("error", () => {});
  let stalled = "The name lookup did not finish.";

  async function converse(): Promise<PeerChain> {
    const tunnelTo = proxy && (await tunnelHost(target, proxy, policy, resolve));
    const { host, port } = proxy ?? target;
    const firstHop = proxy ? `the proxy ${formatHostPort(proxy)}` : server;
    // The policy is about servers. Whoever sets it chooses the proxy too.
    const addresses = await permittedAddresses(host, proxy ? DEFAULT_POLICY : policy, resolve);
    // Connecting would revive a socket that the time limit closed during the lookup.
    if (socket.destroyed) throw timedOut();

    stalled = `Nothing answered at ${firstHop}. A firewall may be dropping the connection.`;
    socket.connect({
      host,
      port,
      lookup: pinnedLookup(addresses),
      autoSelectFamily: true,
      autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS,
    });
    await once(socket, "connect").catch((cause: Error) =>
      Promise.reject(connectionFailed(firstHop, cause)),
    );
    const address = tunnelTo ?? socket.remoteAddress ?? "";

    const wire = new Wire(socket, proxy ? `${server} or its proxy` : server);
    if (proxy && tunnelTo) {
      stalled = "The proxy did not open a tunnel.";
      await openTunnel(wire, proxy, { host: tunnelTo, port: target.port });
    }
    if (target.starttls) {
      stalled = `It accepted the connection but did not talk ${STARTTLS_PROTOCOLS[target.starttls].label}. If this port speaks TLS from the start, leave out STARTTLS.`;
      await negotiateTls(wire, target.starttls, server);
    }
    wire.release();

    stalled = "It accepted the connection but did not finish the TLS handshake.";
    const name = expectedName(target);
    // RFC 6066 §3 does not allow an address as the server name.
    const handshake = await shakeHands(socket, isIP(name) ? undefined : name, server);
    return { ...handshake, address: isIP(address) ? address : undefined };
  }

  function timedOut(): KeyloftError {
    return new KeyloftError(
      "timeout",
      `${server} timed out after ${timeoutMs / 1000} s. ${stalled}`,
    );
  }

  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>(
    (_, reject) => (timer = setTimeout(() => reject(timedOut()), timeoutMs)),
  );
  try {
    return await Promise.race([converse(), deadline]);
  } finally {
    clearTimeout(timer);
    socket.destroy();
  }
}
