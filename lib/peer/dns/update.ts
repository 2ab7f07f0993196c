/** Adding and removing one TXT record by dynamic update (RFC 2136), over TCP. */
import { randomInt } from "node:crypto";
import packet from "dns-packet";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { type ConnectionOptions, withConnection } from "../connection";
import { formatHostPort, type HostPort, normaliseHost } from "../target";
import { Wire } from "../wire";
import { readSignedAnswer, signMessage, type TsigKey } from "./tsig";

export interface UpdateServer {
  readonly address: HostPort;
  readonly key: TsigKey;
  readonly connection: ConnectionOptions;
}

const OPCODE_UPDATE = 5 << 11;
const RCODE_MASK = 0xf;
const CLASS_NONE = 254;
const TTL_SECONDS = 30;
const MOST_ALIASES = 8;

/** RFC 2136 §2.2. */
const UPDATE_FAILURES = new Map([
  [2, "it failed to write the zone (SERVFAIL)"],
  [4, "it takes no dynamic updates (NOTIMP)"],
  [5, "its policy does not let this key change that record (REFUSED)"],
  [9, "it is not the primary server of that zone (NOTAUTH)"],
]);

function encodeMessage(message: packet.Packet): Buffer {
  return packet.encode({ type: "query", id: randomInt(0x10000), ...message });
}

async function readMessage(wire: Wire, server: string): Promise<Buffer> {
  try {
    return await wire.bytes((await wire.bytes(2)).readUInt16BE());
  } catch (cause) {
    const message = `${server} gave no DNS answer. Check that it is a name server, and takes TCP.`;
    throw new KeyloftError("peer-failed", message, { cause });
  }
}

/** Queries are signed too, since a server may choose its view of a zone by the key. */
function exchange(server: UpdateServer, message: Buffer): Promise<packet.DecodedPacket> {
  const name = formatHostPort(server.address);
  return withConnection(server.address, server.connection, async (connection) => {
    connection.explainTimeoutAs("It accepted the connection but did not answer.");
    const { signed, mac } = signMessage(message, server.key);
    const wire = new Wire(connection.socket, `The name server ${name}`);
    // RFC 1035 §4.2.2: over TCP, each message follows its length.
    wire.send(Buffer.concat([Buffer.from([signed.length >> 8, signed.length & 0xff]), signed]));
    return readSignedAnswer(await readMessage(wire, name), server.key, mac, name);
  });
}

/** Follows the aliases that this server holds, and finds the zone of the name that they end at. */
async function locate(
  server: UpdateServer,
  start: string,
): Promise<{ zone: string; name: string }> {
  let name: string | undefined = start;
  for (let aliases = 0; name && aliases <= MOST_ALIASES; aliases++) {
    const asked: string = name;
    const query = encodeMessage({ questions: [{ type: "SOA", name: asked }] });
    const { answers = [], authorities = [] } = await exchange(server, query);
    const alias = answers.find((one) => one.type === "CNAME" && one.name.toLowerCase() === asked);
    if (alias?.type === "CNAME") {
      name = normaliseHost(alias.data);
      continue;
    }
    const zone = [...answers, ...authorities].find(({ type }) => type === "SOA")?.name;
    if (zone) return { zone, name };
    break;
  }
  throw new KeyloftError(
    "peer-failed",
    `The name server ${formatHostPort(server.address)} has no zone for ${name ?? start}.`,
  );
}

/** Other records of the same name stay: a name and its wildcard need two at once. */
export async function updateTxt(
  server: UpdateServer,
  action: "add" | "remove",
  record: { readonly name: string; readonly value: string },
): Promise<void> {
  const { zone, name } = await locate(server, record.name);
  const ttl = action === "add" ? TTL_SECONDS : 0;
  const message = encodeMessage({
    flags: OPCODE_UPDATE,
    questions: [{ type: "SOA", name: zone }],
    authorities: [{ type: "TXT", name, ttl, data: record.value }],
  });
  if (action === "remove") {
    // RFC 2136 §2.5.4 wants class NONE, which dns-packet cannot write. After the class come a TTL of
    // four bytes, a length of two, and the text behind its own length byte.
    message.writeUInt16BE(CLASS_NONE, message.length - Buffer.byteLength(record.value) - 9);
  }
  const code = ((await exchange(server, message)).flags ?? 0) & RCODE_MASK;
  if (code === 0) return;
  const reason = UPDATE_FAILURES.get(code) ?? `it answered with code ${code}`;
  throw new KeyloftError(
    "peer-failed",
    `The name server ${formatHostPort(server.address)} did not ${action} ${name} in the zone ${visible(zone)}: ${reason}.`,
  );
}
