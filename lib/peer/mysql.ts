/** The connection phase of the protocol that MySQL and MariaDB share. */
import type { Dialogue } from "./dialogue";
import type { Wire } from "./wire";

const PACKET = {
  ok: 0,
  handshakeV10: 10,
  authSwitch: 0xfe,
  error: 0xff,
};
const CAPABILITY = {
  protocol41: 0x200,
  ssl: 0x800,
  secureConnection: 0x8000,
  pluginAuth: 0x80000,
};
const COM_QUIT = 1;
const UTF8_COLLATION = 33;
const HEADER_BYTES = 4;
const MAX_SIGN_IN_STEPS = 4;

/** The name that the server's log shows for a check. */
const PROBE_USER = "keyloft-probe";

/** A packet header with sequence number 0, then protocol version 10 and a version number. */
export const MYSQL_GREETING = /^.\0\0\0\n\d/s;

/**
 * The server may ask an unknown user to switch to any of its plugins, and takes an answer of the
 * wrong length for a broken handshake. These are each plugin's answers for "no password".
 */
const EMPTY_ANSWERS = new Map([
  ["mysql_native_password", [Buffer.alloc(0)]],
  ["client_ed25519", [Buffer.alloc(64)]],
  ["parsec", [Buffer.alloc(0), Buffer.alloc(96)]],
]);
const EMPTY_STRING = Buffer.of(0);

interface Packet {
  readonly sequenceId: number;
  readonly payload: Buffer;
}

async function readPacket(wire: Wire): Promise<Packet> {
  const header = await wire.bytes(HEADER_BYTES);
  return { sequenceId: header.readUInt8(3), payload: await wire.bytes(header.readUIntLE(0, 3)) };
}

function sendPacket(wire: Wire, sequenceId: number, payload: Buffer): void {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUIntLE(payload.length, 0, 3);
  header.writeUInt8(sequenceId % 256, 3);
  wire.send(Buffer.concat([header, payload]));
}

/** All of SSLRequest, and the start of HandshakeResponse41. */
function clientCapabilities(encrypted: boolean): Buffer {
  const { protocol41, secureConnection, pluginAuth, ssl } = CAPABILITY;
  const fields = Buffer.alloc(32);
  fields.writeUInt32LE(protocol41 | secureConnection | pluginAuth | (encrypted ? ssl : 0), 0);
  fields.writeUInt32LE(2 ** 24, 4); // max_packet_size
  fields.writeUInt8(UTF8_COLLATION, 8);
  return fields;
}

/** ERR_Packet: its marker, a code, perhaps `#` and an SQL state, then the message. */
function errorText(payload: Buffer): string | undefined {
  if (payload[0] !== PACKET.error || payload.length < 3) return undefined;
  return `${payload.readUInt16LE(1)} ${payload.toString("utf8", 3).replace(/^#\w{5}/, "")}`;
}

/** The reason, if these are the first bytes from a server that will not take the connection. */
export function mysqlRefusalIn(received: Buffer): string | undefined {
  if (received.length < HEADER_BYTES || received.readUInt16LE(2) !== 0) return undefined;
  return errorText(received.subarray(HEADER_BYTES, HEADER_BYTES + received.readUInt16LE(0)));
}

export const mysql: Dialogue = {
  async requestTls(wire) {
    const header = await wire.bytes(HEADER_BYTES);
    if (header[3] !== 0) return { outcome: "other-protocol" };
    const greeting = await wire.bytes(header.readUIntLE(0, 3));
    const reply = errorText(greeting);
    if (reply) return { outcome: "refused", reply };
    // After the version text: its terminator, a connection id (4), a salt (8) and a filler (1).
    const capabilitiesAt = greeting.indexOf(0) + 14;
    if (greeting[0] !== PACKET.handshakeV10 || capabilitiesAt + 2 > greeting.length)
      return { outcome: "other-protocol" };
    if (!(greeting.readUInt16LE(capabilitiesAt) & CAPABILITY.ssl)) return { outcome: "no-tls" };
    sendPacket(wire, 1, clientCapabilities(true));
    return { outcome: "ready" };
  },

  /**
   * Hanging up before the sign-in counts against `max_connect_errors`, and at that limit the server
   * blocks this address for every client. A sign-in that is denied does not count, so make one.
   */
  async sayGoodbye(wire, encrypted) {
    const userAndNoPassword = Buffer.from(`${PROBE_USER}\0\0mysql_native_password\0`);
    const response = Buffer.concat([clientCapabilities(encrypted), userAndNoPassword]);
    sendPacket(wire, encrypted ? 2 : 1, response);

    let answers: Buffer[] = [];
    for (let step = 0; step < MAX_SIGN_IN_STEPS; step++) {
      const { sequenceId, payload } = await readPacket(wire);
      if (payload[0] === PACKET.error) return;
      // A server with an anonymous account lets anyone in.
      if (payload[0] === PACKET.ok && answers.length === 0)
        return sendPacket(wire, 0, Buffer.of(COM_QUIT));
      if (payload[0] === PACKET.authSwitch) {
        const plugin = payload.toString("latin1", 1).split("\0", 1)[0] ?? "";
        answers = [...(EMPTY_ANSWERS.get(plugin) ?? [])];
      }
      sendPacket(wire, sequenceId + 1, answers.shift() ?? EMPTY_STRING);
    }
  },
};
