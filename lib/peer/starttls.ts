import { Asn1 } from "@/lib/pki/asn1/reader";
import { primitiveTag, Tag } from "@/lib/pki/asn1/tags";
import { integer, sequence, tagged } from "@/lib/pki/asn1/writer";
import { isKeyloftError, KeyloftError } from "@/lib/pki/error";
import { type StartTls, STARTTLS_PROTOCOLS } from "./protocols";
import { quote, type Wire } from "./wire";

/** Why a dialogue ended short of TLS. `foreign` means that another protocol answered. */
interface Obstacle {
  foreign?: boolean;
  reply?: string;
}

type Dialogue = (wire: Wire) => Promise<Obstacle | undefined>;

/** A numbered reply, which may run over several lines (RFC 5321 §4.2.1, RFC 959 §4.2). */
async function expectCode(wire: Wire, code: string): Promise<Obstacle | undefined> {
  let reply = await wire.line();
  if (!/^\d{3}([ -]|$)/.test(reply)) return { foreign: true, reply };
  const actual = reply.slice(0, 3);
  while (!reply.startsWith(actual) || reply[3] === "-") reply = await wire.line();
  return actual === code ? undefined : { reply };
}

function command(wire: Wire, line: string, code: string): Promise<Obstacle | undefined> {
  wire.send(`${line}\r\n`);
  return expectCode(wire, code);
}

/** RFC 3207. */
const smtp: Dialogue = async (wire) =>
  (await expectCode(wire, "220")) ??
  (await command(wire, "EHLO keyloft.invalid", "250")) ??
  (await command(wire, "STARTTLS", "220"));

/** RFC 4217 §4. */
const ftp: Dialogue = async (wire) =>
  (await expectCode(wire, "220")) ?? (await command(wire, "AUTH TLS", "234"));

/** RFC 9051 §6.2.1. */
const imap: Dialogue = async (wire) => {
  let reply = await wire.line();
  if (!/^\* OK/i.test(reply)) return { foreign: !reply.startsWith("* "), reply };
  wire.send("k1 STARTTLS\r\n");
  do reply = await wire.line();
  while (!reply.startsWith("k1 "));
  return /^k1 OK/i.test(reply) ? undefined : { reply };
};

/** RFC 2595 §4. */
const pop3: Dialogue = async (wire) => {
  let reply = await wire.line();
  if (!reply.startsWith("+OK")) return { foreign: !reply.startsWith("-ERR"), reply };
  wire.send("STLS\r\n");
  reply = await wire.line();
  return reply.startsWith("+OK") ? undefined : { reply };
};

const LDAP_EXTENDED_REQUEST = 0x77;
const LDAP_EXTENDED_RESPONSE = 0x78;

/** RFC 4511 §4.14. */
const ldap: Dialogue = async (wire) => {
  const name = tagged(primitiveTag(0), [Buffer.from("1.3.6.1.4.1.1466.20037")]);
  wire.send(sequence(integer(1), tagged(LDAP_EXTENDED_REQUEST, [name])));

  const head = await wire.bytes(2);
  const first = head.readUInt8(1);
  if (head[0] !== Tag.sequence || first === 0x80 || first > 0x84) return { foreign: true };
  const long = await wire.bytes(first > 0x80 ? first - 0x80 : 0);
  const body = await wire.bytes(long.length > 0 ? long.readUIntBE(0, long.length) : first);
  try {
    const response = Asn1.parse(Buffer.concat([head, long, body]))
      .at(1)
      .expect(LDAP_EXTENDED_RESPONSE);
    const result = response.at(0).number(Tag.enumerated);
    return result === 0
      ? undefined
      : { reply: response.at(2).octets().toString() || `result ${result}` };
  } catch (error) {
    if (isKeyloftError(error, "malformed")) return { foreign: true };
    throw error;
  }
};

/** SSLRequest: the length 8, then the code 1234.5679. */
const postgres: Dialogue = async (wire) => {
  wire.send(Buffer.from("0000000804d2162f", "hex"));
  const answer = (await wire.bytes(1)).toString("latin1");
  return answer === "S" ? undefined : { foreign: answer !== "N" && answer !== "E" };
};

const MYSQL = {
  handshakeV10: 10,
  error: 0xff,
  ssl: 0x800,
  protocol41: 0x200,
  secureConnection: 0x8000,
  utf8: 33,
};

/** The server's HandshakeV10 packet, answered with SSLRequest. */
const mysql: Dialogue = async (wire) => {
  const header = await wire.bytes(4);
  if (header[3] !== 0) return { foreign: true };
  const greeting = await wire.bytes(header.readUIntLE(0, 3));
  if (greeting[0] === MYSQL.error) return { reply: greeting.subarray(3).toString() };
  // After the version text: its terminator, a connection id (4), a salt (8) and a filler (1).
  const flagsAt = greeting.indexOf(0) + 14;
  if (greeting[0] !== MYSQL.handshakeV10 || flagsAt + 2 > greeting.length) return { foreign: true };
  if (!(greeting.readUInt16LE(flagsAt) & MYSQL.ssl)) return {};

  const request = Buffer.alloc(36);
  request.writeUIntLE(32, 0, 3);
  request.writeUInt8(1, 3); // sequence number
  request.writeUInt32LE(MYSQL.ssl | MYSQL.protocol41 | MYSQL.secureConnection, 4);
  request.writeUInt32LE(2 ** 24, 8); // largest packet
  request.writeUInt8(MYSQL.utf8, 12);
  wire.send(request);
  return undefined;
};

const DIALOGUES: Record<StartTls, Dialogue> = { smtp, imap, pop3, ftp, ldap, postgres, mysql };

/** Talks `protocol` up to the point where the server expects a ClientHello. */
export async function negotiateTls(wire: Wire, protocol: StartTls, server: string): Promise<void> {
  const obstacle = await DIALOGUES[protocol](wire);
  if (!obstacle) return;
  const { label } = STARTTLS_PROTOCOLS[protocol];
  const answer = obstacle.reply ? ` It answered ${quote(obstacle.reply)}.` : "";
  throw obstacle.foreign
    ? new KeyloftError(
        "peer-failed",
        `${server} does not speak ${label}.${answer} Check the port and the protocol.`,
      )
    : new KeyloftError("not-tls", `The ${label} server at ${server} does not offer TLS.${answer}`);
}
