import { Asn1 } from "@/lib/pki/asn1/reader";
import { primitiveTag, Tag } from "@/lib/pki/asn1/tags";
import { integer, sequence, tagged } from "@/lib/pki/asn1/writer";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import type { Dialogue, UpgradeAnswer } from "./dialogue";
import { mysql } from "./mysql";
import { type StartTls, STARTTLS_PROTOCOLS } from "./protocols";
import { waitAtMost } from "./wait";
import { quoteReply, type Wire } from "./wire";

const LAST_REPLY_MS = 250;
const READY: UpgradeAnswer = { outcome: "ready" };

/** A numbered reply, which may run over several lines (RFC 5321 §4.2.1, RFC 959 §4.2). */
async function readNumberedReply(wire: Wire): Promise<{ code?: number; reply: string }> {
  let line = await wire.line();
  if (!/^\d{3}([ -]|$)/.test(line)) return { reply: line };
  const code = line.slice(0, 3);
  let reply = `${code} ${line.slice(4)}`;
  while (!line.startsWith(code) || line[3] === "-") {
    line = await wire.line();
    reply += ` ${line.startsWith(code) ? line.slice(4) : line.trim()}`;
  }
  return { code: Number(code), reply };
}

interface Step {
  /** None for the greeting. */
  readonly command?: string;
  readonly success: number;
  /** The codes by which a server says that it does not know the command. */
  readonly unsupported?: readonly number[];
}

/** FTP's "service ready in a few minutes", which another reply follows. */
const FTP_WAIT = 120;

function numberedDialogue(steps: readonly Step[]): Dialogue {
  return {
    async requestTls(wire) {
      for (const { command, success, unsupported = [] } of steps) {
        if (command) wire.send(`${command}\r\n`);
        let answer = await readNumberedReply(wire);
        if (answer.code === FTP_WAIT) answer = await readNumberedReply(wire);
        const { code, reply } = answer;
        if (code === undefined) return { outcome: "other-protocol", reply };
        if (code !== success)
          return { outcome: unsupported.includes(code) ? "no-tls" : "refused", reply };
      }
      return READY;
    },
    sayGoodbye: (wire) => sendLastCommand(wire, "QUIT"),
  };
}

async function sendLastCommand(wire: Wire, command: string): Promise<void> {
  wire.send(`${command}\r\n`);
  await waitAtMost(LAST_REPLY_MS, wire.line());
}

/** RFC 3207. Exim answers 503 to a command that it did not advertise. */
const smtp = numberedDialogue([
  { success: 220 },
  { command: "EHLO keyloft.invalid", success: 250, unsupported: [500, 502] },
  { command: "STARTTLS", success: 220, unsupported: [500, 502, 503, 504] },
]);

/** RFC 4217 §4. Without TLS, vsftpd answers 530 to all but a sign-in. */
const ftp = numberedDialogue([
  { success: 220 },
  { command: "AUTH TLS", success: 234, unsupported: [500, 502, 504, 530] },
]);

/** RFC 9051 §6.2.1 and §7.1. */
const imap: Dialogue = {
  async requestTls(wire) {
    let reply = await wire.line();
    if (!reply.startsWith("* ")) return { outcome: "other-protocol", reply };
    if (/^\* PREAUTH/i.test(reply)) return { outcome: "no-tls", reply };
    if (!/^\* OK/i.test(reply)) return { outcome: "refused", reply };
    wire.send("k1 STARTTLS\r\n");
    do reply = await wire.line();
    while (!/^(k1 |\* BYE)/i.test(reply));
    if (/^k1 OK/i.test(reply)) return READY;
    return { outcome: /^k1 BAD/i.test(reply) ? "no-tls" : "refused", reply };
  },
  sayGoodbye: (wire) => sendLastCommand(wire, "k2 LOGOUT"),
};

/** POP3 has one word for every failure. A response code (RFC 3206) or the text tells them apart. */
const POP3_REFUSAL = /^-ERR \[|too many|busy|try again|temporar|shutting down|denied/i;

/** RFC 2595 §4. */
const pop3: Dialogue = {
  async requestTls(wire) {
    let reply = await wire.line();
    if (reply.startsWith("-ERR")) return { outcome: "refused", reply };
    if (!reply.startsWith("+OK")) return { outcome: "other-protocol", reply };
    wire.send("STLS\r\n");
    reply = await wire.line();
    if (reply.startsWith("+OK")) return READY;
    return { outcome: POP3_REFUSAL.test(reply) ? "refused" : "no-tls", reply };
  },
  sayGoodbye: (wire) => sendLastCommand(wire, "QUIT"),
};

const LDAP_TAG = {
  unbindRequest: 0x42,
  extendedRequest: 0x77,
  extendedResponse: 0x78,
};
const LDAP_START_TLS = "1.3.6.1.4.1.1466.20037";
const LDAP_SUCCESS = 0;
const LDAP_PROTOCOL_ERROR = 2;
/** RFC 4511 §4.1.9. */
const LDAP_RESULTS = new Map([
  [1, "operationsError"],
  [LDAP_PROTOCOL_ERROR, "protocolError"],
  [8, "strongerAuthRequired"],
  [11, "adminLimitExceeded"],
  [50, "insufficientAccessRights"],
  [51, "busy"],
  [52, "unavailable"],
  [53, "unwillingToPerform"],
]);

function readLdapAnswer(message: Asn1): UpgradeAnswer {
  const messageId = message.at(0).number();
  const response = message.at(1).expect(LDAP_TAG.extendedResponse);
  const resultCode = response.at(0).number(Tag.enumerated);
  if (resultCode === LDAP_SUCCESS) return READY;
  const diagnosticMessage = response.at(2).octets().toString();
  const result = `${LDAP_RESULTS.get(resultCode) ?? "result"} (${resultCode})`;
  // Message 0 is a notice of disconnection (§4.4.1), not an answer to the request.
  const unsupported = resultCode === LDAP_PROTOCOL_ERROR && messageId !== 0;
  return { outcome: unsupported ? "no-tls" : "refused", reply: `${result} ${diagnosticMessage}` };
}

/** RFC 4511 §4.14. */
const ldap: Dialogue = {
  async requestTls(wire) {
    const requestName = tagged(primitiveTag(0), [Buffer.from(LDAP_START_TLS)]);
    wire.send(sequence(integer(1), tagged(LDAP_TAG.extendedRequest, [requestName])));

    const head = await wire.bytes(2);
    const lengthByte = head.readUInt8(1);
    if (head[0] !== Tag.sequence || lengthByte === 0x80 || lengthByte > 0x84)
      return { outcome: "other-protocol" };
    const longLength = await wire.bytes(lengthByte > 0x80 ? lengthByte - 0x80 : 0);
    const body = await wire.bytes(
      longLength.length > 0 ? longLength.readUIntBE(0, longLength.length) : lengthByte,
    );
    try {
      return readLdapAnswer(Asn1.parse(Buffer.concat([head, longLength, body])));
    } catch (error) {
      if (isKeyloftError(error, "malformed")) return { outcome: "other-protocol" };
      throw error;
    }
  },
  sayGoodbye: async (wire) => wire.send(sequence(integer(2), tagged(LDAP_TAG.unbindRequest, []))),
};

/** The length 8, then the code 1234.5679. */
const POSTGRES_SSL_REQUEST = Buffer.from("0000000804d2162f", "hex");

/** An ErrorResponse has a length and then fields. A server that cannot fork sends a bare line. */
async function readPostgresError(wire: Wire): Promise<string | undefined> {
  const start = await wire.bytes(4);
  if (start[0] !== 0) return `${start.toString()}${await wire.line()}`.replaceAll("\0", "");
  const fields = await wire.bytes(Math.max(start.readUInt32BE() - start.length, 0));
  return /(?:^|\0)M([^\0]*)/.exec(fields.toString())?.[1];
}

const postgres: Dialogue = {
  async requestTls(wire) {
    wire.send(POSTGRES_SSL_REQUEST);
    const answer = (await wire.bytes(1)).toString("latin1");
    if (answer === "S") return READY;
    if (answer === "E") return { outcome: "refused", reply: await readPostgresError(wire) };
    return { outcome: answer === "N" ? "no-tls" : "other-protocol" };
  },
  // PostgreSQL logs nothing about a client that closes cleanly before its start-up message.
  sayGoodbye: async () => {},
};

export const DIALOGUES: Record<StartTls, Dialogue> = {
  smtp,
  imap,
  pop3,
  ftp,
  ldap,
  postgres,
  mysql,
};

/** The error for any answer but `ready`. */
export function upgradeFailure(
  protocol: StartTls,
  server: string,
  { outcome, reply }: UpgradeAnswer,
): KeyloftError {
  const { label } = STARTTLS_PROTOCOLS[protocol];
  const answer = reply ? ` It answered ${quoteReply(reply)}.` : "";
  if (outcome === "no-tls")
    return new KeyloftError(
      "not-tls",
      `The ${label} server at ${server} does not offer TLS.${answer}`,
    );
  if (outcome === "refused")
    return new KeyloftError(
      "peer-failed",
      `The ${label} server at ${server} turned Keyloft away.${answer}`,
    );
  return new KeyloftError(
    "peer-failed",
    `${server} does not speak ${label}.${answer} Check the port and the protocol.`,
  );
}
