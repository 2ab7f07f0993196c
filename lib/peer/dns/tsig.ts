/** Transaction signatures (RFC 8945), which dns-packet leaves to its caller. */
import { createHmac, timingSafeEqual } from "node:crypto";
import packet from "dns-packet";
import { KeyloftError } from "@/lib/pki/base/error";
import type { TsigAlgorithm } from "./tsig-algorithms";

export interface TsigKey {
  /** Without a final dot. */
  readonly name: string;
  readonly algorithm: TsigAlgorithm;
  readonly secret: Buffer;
}

/** The fields of RFC 8945 §4.2 that vary. */
interface Signature {
  /** Six bytes of time signed, and two of fudge. */
  readonly timers: Buffer;
  readonly mac: Buffer;
  /** Error, other length and other data. */
  readonly tail: Buffer;
}

const HEADER_BYTES = 12;
const ADDITIONAL_COUNT_AT = 10;
const TYPE_TSIG = 250;
const CLASS_ANY_TTL_ZERO = Buffer.from([0, 255, 0, 0, 0, 0]);
const FUDGE_SECONDS = 300;

const TSIG_ERRORS = new Map([
  [16, "the TSIG secret is wrong (BADSIG)"],
  [17, "it knows no TSIG key of that name and algorithm (BADKEY)"],
  [18, "its clock and this machine's differ by more than five minutes (BADTIME)"],
]);

interface FieldCodec<Value> {
  encode(value: Value): Buffer;
  decode: ((message: Buffer, offset: number) => Value) & { bytes: number };
}

// dns-packet exports these, but its published types leave them out.
const codecs = packet as unknown as Record<"name" | "question" | "answer", FieldCodec<unknown>>;

const canonicalName = (name: string): Buffer => codecs.name.encode(name.toLowerCase());
const uint16 = (value: number): Buffer => Buffer.from([value >> 8, value & 0xff]);
const withLength = (bytes: Buffer): Buffer => Buffer.concat([uint16(bytes.length), bytes]);

/** RFC 8945 §4.3. An answer's MAC also covers the request's. */
function macOf(
  key: TsigKey,
  message: Buffer,
  { timers, tail }: Omit<Signature, "mac">,
  requestMac?: Buffer,
): Buffer {
  return createHmac(key.algorithm.replace("hmac-", ""), key.secret)
    .update(requestMac ? withLength(requestMac) : "")
    .update(message)
    .update(canonicalName(key.name))
    .update(CLASS_ANY_TTL_ZERO)
    .update(canonicalName(key.algorithm))
    .update(timers)
    .update(tail)
    .digest();
}

function withAdditionalCount(message: Buffer, change: number): Buffer {
  const copy = Buffer.from(message);
  copy.writeUInt16BE(copy.readUInt16BE(ADDITIONAL_COUNT_AT) + change, ADDITIONAL_COUNT_AT);
  return copy;
}

export function signMessage(message: Buffer, key: TsigKey): { signed: Buffer; mac: Buffer } {
  const timers = Buffer.alloc(8);
  timers.writeUIntBE(Math.floor(Date.now() / 1000), 0, 6);
  timers.writeUInt16BE(FUDGE_SECONDS, 6);
  const tail = Buffer.alloc(4);
  const mac = macOf(key, message, { timers, tail });
  const originalId = message.subarray(0, 2);
  const data = [canonicalName(key.algorithm), timers, withLength(mac), originalId, tail];
  const signed = Buffer.concat([
    withAdditionalCount(message, 1),
    canonicalName(key.name),
    uint16(TYPE_TSIG),
    CLASS_ANY_TTL_ZERO,
    withLength(Buffer.concat(data)),
  ]);
  return { signed, mac };
}

/** Undefined if the message's last record is no signature. Throws if the message is damaged. */
function splitSignature(message: Buffer): { unsigned: Buffer; signature: Signature } | undefined {
  const after = (codec: FieldCodec<unknown>, offset: number): number => {
    codec.decode(message, offset);
    return offset + codec.decode.bytes;
  };
  const [questions = 0, answers = 0, authorities = 0, additionals = 0] = [4, 6, 8, 10].map((at) =>
    message.readUInt16BE(at),
  );
  if (additionals === 0) return undefined;
  let recordAt = HEADER_BYTES;
  for (let read = 0; read < questions + answers + authorities + additionals - 1; read++)
    recordAt = after(read < questions ? codecs.question : codecs.answer, recordAt);

  const typeAt = after(codecs.name, recordAt);
  if (message.readUInt16BE(typeAt) !== TYPE_TSIG) return undefined;
  // Type, class, TTL and length take ten bytes. The data starts with the algorithm's name.
  const timersAt = after(codecs.name, typeAt + 10);
  const macAt = timersAt + 10;
  const originalIdAt = macAt + message.readUInt16BE(macAt - 2);
  const unsigned = withAdditionalCount(message.subarray(0, recordAt), -1);
  unsigned.writeUInt16BE(message.readUInt16BE(originalIdAt));
  const signature = {
    timers: message.subarray(timersAt, timersAt + 8),
    mac: message.subarray(macAt, originalIdAt),
    tail: message.subarray(originalIdAt + 2),
  };
  return { unsigned, signature };
}

/**
 * Throws unless the answer is signed with `key`, for the request that had `requestMac`. That MAC covers
 * a random identifier and the time, so an old answer cannot be replayed.
 */
export function readSignedAnswer(
  message: Buffer,
  key: TsigKey,
  requestMac: Buffer,
  server: string,
): packet.DecodedPacket {
  const refused = (reason: string): KeyloftError =>
    new KeyloftError("peer-failed", `The name server ${server} cannot be used: ${reason}.`);
  let answer, parts, errorCode;
  try {
    answer = packet.decode(message);
    parts = splitSignature(message);
    errorCode = parts?.signature.tail.readUInt16BE();
  } catch {
    throw refused("its answer is not a DNS message");
  }
  if (!parts) throw refused("its answer has no TSIG signature");
  if (errorCode) throw refused(TSIG_ERRORS.get(errorCode) ?? `it reports TSIG error ${errorCode}`);
  const { mac } = parts.signature;
  const expected = macOf(key, parts.unsigned, parts.signature, requestMac);
  if (mac.length !== expected.length || !timingSafeEqual(mac, expected))
    throw refused("the signature on its answer is wrong");
  return answer;
}
