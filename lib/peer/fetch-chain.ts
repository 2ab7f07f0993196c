import { type ConnectionOptions, withConnection } from "./connection";
import { type Handshake, shakeHands } from "./handshake";
import { STARTTLS_PROTOCOLS } from "./protocols";
import { negotiateTls } from "./starttls";
import { expectedName, formatHostPort, indicatedName, type Target } from "./target";
import { Wire } from "./wire";

export interface PeerChain extends Handshake {
  /** The address that answered. Unknown when a proxy resolved the name. */
  readonly address: string | undefined;
}

/** The certificates that a server presents. Nothing about them is checked or trusted. */
export function fetchChain(target: Target, options: ConnectionOptions = {}): Promise<PeerChain> {
  const server = formatHostPort(target);
  return withConnection(target, options, async ({ socket, address, ifStalled }) => {
    if (target.starttls) {
      const { label } = STARTTLS_PROTOCOLS[target.starttls];
      ifStalled(
        `It accepted the connection but did not talk ${label}. If this port speaks TLS from the start, leave out STARTTLS.`,
      );
      const wire = new Wire(socket, server);
      await negotiateTls(wire, target.starttls, server);
      wire.release();
    }
    ifStalled("It accepted the connection but did not finish the TLS handshake.");
    return { ...(await shakeHands(socket, indicatedName(expectedName(target)), server)), address };
  });
}
