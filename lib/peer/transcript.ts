/** What can be read from a server's side of a handshake without keys: up to TLS 1.2, its chain. */

const RECORD_TYPE = { alert: 21, handshake: 22 };
const HANDSHAKE_TYPE = { serverHello: 2, certificate: 11, certificateRequest: 13 };
const VERSIONS = ["SSLv3", "TLSv1", "TLSv1.1", "TLSv1.2"];

export interface Transcript {
  protocol?: string;
  chain: Buffer[];
  clientCertificateRequested: boolean;
}

export function looksLikeTls(received: Buffer): boolean {
  const isRecord = received[0] === RECORD_TYPE.handshake || received[0] === RECORD_TYPE.alert;
  return isRecord && (received.length < 2 || received[1] === 3);
}

/** The complete items of a list in which each header ends with the length of its body. */
function* lengthPrefixedItems(
  bytes: Buffer,
  headerSize: number,
  lengthSize: number,
): Generator<[type: number, body: Buffer]> {
  for (let at = 0; at + headerSize <= bytes.length;) {
    const start = at + headerSize;
    const end = start + bytes.readUIntBE(start - lengthSize, lengthSize);
    if (end > bytes.length) return;
    yield [bytes.readUInt8(at), bytes.subarray(start, end)];
    at = end;
  }
}

/** RFC 5246 §6.2.1 and §7.4. Messages may be split over records, or share one. */
export function readTranscript(received: Buffer): Transcript {
  const fragments: Buffer[] = [];
  for (const [type, body] of lengthPrefixedItems(received, 5, 2)) {
    if (type === RECORD_TYPE.handshake) fragments.push(body);
    else if (type !== RECORD_TYPE.alert) break; // The rest is encrypted.
  }
  const transcript: Transcript = { chain: [], clientCertificateRequested: false };
  for (const [type, body] of lengthPrefixedItems(Buffer.concat(fragments), 4, 3)) {
    if (type === HANDSHAKE_TYPE.serverHello) transcript.protocol = VERSIONS[body[1] ?? -1];
    if (type === HANDSHAKE_TYPE.certificateRequest) transcript.clientCertificateRequested = true;
    if (type === HANDSHAKE_TYPE.certificate && transcript.chain.length === 0) {
      transcript.chain = Array.from(lengthPrefixedItems(body.subarray(3), 3, 3), ([, der]) => der);
    }
  }
  return transcript;
}
