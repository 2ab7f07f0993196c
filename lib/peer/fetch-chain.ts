import { once } from "node:events";
import type { Socket } from "node:net";
import { type Connection, type ConnectionOptions, withConnection } from "./connection";
import type { Dialogue } from "./dialogue";
import { unexpectedMysql } from "./greetings";
import { type Handshake, shakeHands } from "./handshake";
import { MYSQL_GREETING } from "./mysql";
import { type StartTls, STARTTLS_PROTOCOLS } from "./protocols";
import { DIALOGUES, upgradeFailure } from "./starttls";
import { expectedName, formatHostPort, sniName, type Target } from "./target";
import { waitAtMost } from "./wait";
import { Wire } from "./wire";

export interface PeerChain extends Handshake {
  /** The address that answered. Unknown when a proxy resolved the name. */
  readonly address: string | undefined;
}

/** How long a goodbye may take, and then how long to wait for the server to close its side. */
const GOODBYE_MS = 2000;
const CLOSE_MS = 250;

/** Servers log a client that just vanishes, and some ban it. Nothing here can fail the check. */
async function closeGracefully(
  connection: Connection,
  stream: Socket,
  dialogue?: Dialogue,
): Promise<void> {
  const { socket } = connection;
  connection.cancelTimeout();
  if (socket.destroyed) return;
  const closed = once(socket, "close").catch(() => {});
  if (dialogue) {
    const goodbye = dialogue.sayGoodbye(new Wire(stream, "The server"), stream !== socket);
    await waitAtMost(GOODBYE_MS, Promise.race([goodbye, closed]));
  }
  stream.resume().end();
  await waitAtMost(CLOSE_MS, closed);
}

async function startTls(connection: Connection, protocol: StartTls, server: string): Promise<void> {
  connection.explainTimeoutAs(
    `It accepted the connection but did not talk ${STARTTLS_PROTOCOLS[protocol].label}. If this port speaks TLS from the start, leave out STARTTLS.`,
  );
  const dialogue = DIALOGUES[protocol];
  const wire = new Wire(connection.socket, server);
  const answer = await dialogue.requestTls(wire);
  wire.release();
  if (answer.outcome === "ready") return;
  if (protocol !== "mysql" && MYSQL_GREETING.test(wire.firstChunk.toString("latin1")))
    throw unexpectedMysql(server);
  if (answer.outcome !== "other-protocol")
    await closeGracefully(connection, connection.socket, dialogue);
  throw upgradeFailure(protocol, server, answer);
}

/** The certificates that a server presents. Nothing about them is checked or trusted. */
export function fetchChain(target: Target, options: ConnectionOptions = {}): Promise<PeerChain> {
  const server = formatHostPort(target);
  const { starttls } = target;
  return withConnection(target, options, async (connection) => {
    const { socket, address } = connection;
    if (starttls) await startTls(connection, starttls, server);
    connection.explainTimeoutAs("It accepted the connection but did not finish the TLS handshake.");
    const { handshake, tls } = await shakeHands(socket, sniName(expectedName(target)), server);
    if (handshake.completed)
      await closeGracefully(connection, tls, starttls && DIALOGUES[starttls]);
    tls.destroy();
    return { ...handshake, address };
  });
}
