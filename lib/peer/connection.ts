import { once } from "node:events";
import { isIP, Socket } from "node:net";
import { KeyloftError } from "@/lib/pki/base/error";
import { LIMITS } from "@/lib/pki/base/limits";
import { type AddressPolicy, DEFAULT_POLICY, whyAddressRefused } from "./address-policy";
import { type HttpProxy, openTunnel } from "./proxy";
import { addressRefused, permittedAddresses, pinnedLookup, type Resolver } from "./resolve";
import { formatHostPort, type HostPort } from "./target";
import { Wire } from "./wire";

export interface ConnectionOptions {
  policy?: AddressPolicy;
  proxy?: HttpProxy;
  /** For everything together, from the name lookup on. */
  timeoutMs?: number;
  resolve?: Resolver;
  /** Breaks the connection off, at whatever stage it is. */
  signal?: AbortSignal;
  /** With false, the socket ends at the proxy, for a plain HTTP request that it will forward. */
  tunnel?: boolean;
}

export interface Connection {
  readonly socket: Socket;
  /** The address that answered. Unknown when a proxy resolved the name. */
  readonly address: string | undefined;
  /** Sets the sentence that explains a time-out from here on. */
  explainTimeoutAs(explanation: string): void;
  /** For when the result is known, and only a goodbye with a limit of its own remains. */
  cancelTimeout(): void;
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

/** The name or address to ask the proxy for, once the policy has allowed it. */
async function hostForProxy(
  target: HostPort,
  proxy: HttpProxy,
  policy: AddressPolicy,
  resolve?: Resolver,
): Promise<string> {
  if (!proxy.resolvesNames || isIP(target.host))
    return (await permittedAddresses(target.host, policy, resolve))[0];
  const reason = whyAddressRefused(policy, target.host);
  if (reason) throw addressRefused(target.host, reason);
  return target.host;
}

/** Connects as the policy allows, lends the socket to `use`, and closes it within the time limit. */
export async function withConnection<T>(
  target: HostPort,
  options: ConnectionOptions,
  use: (connection: Connection) => Promise<T>,
): Promise<T> {
  const {
    policy = DEFAULT_POLICY,
    proxy,
    timeoutMs = LIMITS.peerSeconds * 1000,
    resolve,
    signal,
    tunnel = true,
  } = options;
  const server = formatHostPort(target);
  // An error also closes the socket, and the stage that is reading it reports that.
  const socket = new Socket().on("error", () => {});
  let timeoutExplanation = "The name lookup did not finish.";
  const timedOut = (): KeyloftError =>
    new KeyloftError(
      "timeout",
      `${server} timed out after ${timeoutMs / 1000} s. ${timeoutExplanation}`,
    );

  async function connect(): Promise<Connection> {
    const proxiedHost = proxy && (await hostForProxy(target, proxy, policy, resolve));
    const { host, port } = proxy ?? target;
    const firstHop = proxy ? `the proxy ${formatHostPort(proxy)}` : server;
    // The allow and deny lists do not apply to the proxy, which the same admin chose.
    const addresses = await permittedAddresses(host, proxy ? DEFAULT_POLICY : policy, resolve);
    // Connecting would revive a socket that the time limit closed during the lookup.
    if (socket.destroyed) throw timedOut();

    timeoutExplanation = `Nothing answered at ${firstHop}. A firewall may be dropping the connection.`;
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
    const address = proxiedHost ?? socket.remoteAddress ?? "";

    if (proxy && proxiedHost && tunnel) {
      timeoutExplanation = "The proxy did not open a tunnel.";
      const wire = new Wire(socket, `The proxy ${formatHostPort(proxy)}`);
      await openTunnel(wire, proxy, { host: proxiedHost, port: target.port });
      wire.release();
    }
    return {
      socket,
      address: isIP(address) ? address : undefined,
      explainTimeoutAs: (text) => void (timeoutExplanation = text),
      cancelTimeout: () => clearTimeout(timer),
    };
  }

  let timer: NodeJS.Timeout | undefined;
  let onAbort = (): void => {};
  const interrupted = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(timedOut()), timeoutMs);
    onAbort = () =>
      reject(new KeyloftError("unavailable", `Keyloft stopped before ${server} had answered.`));
  });
  signal?.addEventListener("abort", onAbort);
  if (signal?.aborted) onAbort();
  try {
    return await Promise.race([connect().then(use), interrupted]);
  } finally {
    signal?.removeEventListener("abort", onAbort);
    clearTimeout(timer);
    socket.destroy();
  }
}
