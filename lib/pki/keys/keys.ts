import {
  createPrivateKey,
  createPublicKey,
  generateKeyPair as generateInPool,
  type KeyObject,
} from "node:crypto";
import { Asn1, readAlgorithm } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { isKeyloftError, KeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import {
  CURVES,
  findCurve,
  KEY_ALGORITHMS,
  type KeyAlgorithm,
  type KeySpec,
} from "./key-algorithms";
import { keyIdentity } from "./key-identity";
import { generatePostQuantumKey, loadPostQuantumKey } from "./post-quantum";
import { postQuantumAlgorithm, postQuantumAlgorithmOf } from "./post-quantum-forms";

export interface KeyDescription {
  /** Undefined for an algorithm that Keyloft cannot use. */
  readonly algorithm: KeyAlgorithm | undefined;
  readonly bits: number | undefined;
  /** The name of an EC key's curve, such as `secp256r1`, or its OID if we know no name. */
  readonly curve: string | undefined;
  /** "RSA 2048", "EC P-256", "Ed25519". */
  readonly label: string;
  /** Why the key should no longer be used, as a sentence. */
  readonly weakness: string | undefined;
}

export interface KeyPair {
  readonly pkcs8: Buffer;
  readonly spki: Buffer;
}

const BY_OID = new Map<string, KeyAlgorithm>([
  ...Object.entries(KEY_ALGORITHMS).map(([name, { oid }]) => [oid, name as KeyAlgorithm] as const),
  ["1.2.840.10046.2.1", "DH"], // X9.42
]);

function bitLength(integer: Asn1): number {
  const { content } = integer.expect(Tag.integer);
  const first = content.findIndex((byte) => byte !== 0);
  return first < 0 ? 0 : (content.length - first) * 8 - (Math.clz32(content[first] as number) - 24);
}

function unusable(label: string): KeyDescription {
  return { algorithm: undefined, bits: undefined, curve: undefined, label, weakness: undefined };
}

/** NIST SP 800-131A asks for 112 bits of strength: a 2048-bit modulus or a 224-bit curve. */
function describeSizedKey(
  algorithm: KeyAlgorithm,
  bits: number | undefined,
  detail?: string,
  curve?: string,
): KeyDescription {
  const least = algorithm === "EC" ? 224 : 2048;
  const weak = bits !== undefined && bits < least;
  return {
    algorithm,
    bits,
    curve,
    label: [algorithm, detail ?? bits].join(" ").trim(),
    weakness: weak
      ? `A ${bits}-bit ${algorithm} key is too short: use at least ${least} bits.`
      : undefined,
  };
}

function describeCurve(parameters: Asn1 | undefined): KeyDescription {
  if (parameters?.tag === Tag.sequence) {
    // SEC 1 §C.2: the fifth field of explicit parameters is the order of the group.
    const order = parameters.at(4);
    const bits = bitLength(order);
    return describeSizedKey("EC", bits, `${bits} (explicit curve)`);
  }
  if (parameters?.tag !== Tag.oid) return describeSizedKey("EC", undefined);
  const oid = parameters.oid();
  const curve = CURVES.find((known) => known.oid === oid);
  return describeSizedKey(
    "EC",
    curve?.bits,
    curve?.nistName ?? curve?.name ?? oid,
    curve?.name ?? oid,
  );
}

/** Reads only the ASN.1 structure, so it is cheap enough for listings. It never throws. */
export function describeKey(spki: Buffer): KeyDescription {
  try {
    const info = Asn1.parse(spki);
    const { oid, parameters } = readAlgorithm(info.at(0));
    const algorithm = BY_OID.get(oid);
    switch (algorithm) {
      case undefined:
        return unusable(`Unknown (${oid})`);
      case "RSA":
      case "RSASSA-PSS": {
        const subjectPublicKey = info.at(1);
        const modulus = Asn1.parsePrefix(subjectPublicKey.bits()).at(0);
        return describeSizedKey(algorithm, bitLength(modulus));
      }
      case "DSA":
      case "DH": {
        // A DSA key may leave its parameters to its issuer (RFC 3279 §2.3.2).
        const prime = parameters?.constructed ? parameters.at(0) : undefined;
        return describeSizedKey(algorithm, prime && bitLength(prime));
      }
      case "EC":
        return describeCurve(parameters);
      default:
        return { ...unusable(algorithm), algorithm, bits: KEY_ALGORITHMS[algorithm].defaultBits };
    }
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return unusable("Unreadable key");
  }
}

/** RFC 2409 and RFC 3526. Searching for a fresh safe prime would take minutes. */
const DH_GROUPS: Partial<Record<number, string>> = {
  1024: "modp2",
  1536: "modp5",
  2048: "modp14",
  3072: "modp15",
  4096: "modp16",
  6144: "modp17",
  8192: "modp18",
};

/** What node:crypto takes to generate such a key. Throws for a size or curve that cannot be. */
export function generationOptions({ algorithm, curve: curveName, bits: asked }: KeySpec): object {
  const bits = asked ?? KEY_ALGORITHMS[algorithm].defaultBits ?? 0;
  const refuse = (allowed: string): never => {
    throw new KeyloftError("invalid-input", `${algorithm} keys have ${allowed} bits, not ${bits}.`);
  };
  if (bits > LIMITS.keyBits) throw limitExceeded("The key size", `${LIMITS.keyBits} bits`);
  if (curveName !== undefined && algorithm !== "EC") {
    throw new KeyloftError("invalid-input", `Only EC keys take a curve, and this is ${algorithm}.`);
  }
  switch (algorithm) {
    case "RSA":
    case "RSASSA-PSS":
      return Number.isInteger(bits) && bits >= 512
        ? { modulusLength: bits }
        : refuse("at least 512");
    case "DSA":
      if (![1024, 2048, 3072].includes(bits)) refuse("1024, 2048 or 3072");
      return { modulusLength: bits, divisorLength: bits === 1024 ? 160 : 256 };
    case "DH":
      return { group: DH_GROUPS[bits] ?? refuse(Object.keys(DH_GROUPS).join(", ")) };
    case "EC": {
      const curve =
        curveName === undefined
          ? (CURVES.find((known) => known.bits === bits) ?? refuse("256, 384 or 521"))
          : findCurve(curveName);
      if (curve) return { namedCurve: curve.opensslName ?? curve.name };
      const known = CURVES.map(({ name }) => name).join(", ");
      throw new KeyloftError(
        "invalid-input",
        `"${curveName}" is not a known curve. Use one of ${known}.`,
      );
    }
    default: {
      const { defaultBits } = KEY_ALGORITHMS[algorithm];
      if (asked === undefined || asked === defaultBits) return {};
      if (defaultBits !== undefined) refuse(String(defaultBits));
      throw new KeyloftError("invalid-input", `${algorithm} keys take no size: the name fixes it.`);
    }
  }
}

/** Runs in the thread pool, so that a large RSA key stalls nobody else. */
export async function generateKeyPair(spec: KeySpec): Promise<KeyPair> {
  const options = {
    ...generationOptions(spec),
    publicKeyEncoding: { type: "spki", format: "der" },
    privateKeyEncoding: { type: "pkcs8", format: "der" },
  };
  const postQuantum = postQuantumAlgorithm(spec.algorithm);
  if (postQuantum) return generatePostQuantumKey(postQuantum);
  // Node's typings have an overload for each algorithm and none for a choice made at run time.
  const generate = generateInPool as unknown as (
    type: string,
    options: object,
    done: (error: Error | null, spki: Buffer, pkcs8: Buffer) => void,
  ) => void;
  return new Promise((resolve, reject) => {
    generate(KEY_ALGORITHMS[spec.algorithm].nodeType, options, (error, spki, pkcs8) =>
      error ? reject(error) : resolve({ pkcs8, spki }),
    );
  });
}

/** Loading a DSA or DH key computes its public half, in a time that grows as the cube of its size. */
function checkKeySize(pkcs8: Buffer): void {
  const info = Asn1.parsePrefix(pkcs8);
  const { oid, parameters } = readAlgorithm(info.at(1));
  const algorithm = BY_OID.get(oid);
  const privateKey = (): Asn1 => Asn1.parsePrefix(info.at(2).octets());
  let numbers: Asn1[] = [];
  if (algorithm?.startsWith("RSA")) {
    const modulus = privateKey().at(1);
    numbers = [modulus];
  } else if ((algorithm === "DSA" || algorithm === "DH") && parameters?.constructed) {
    const prime = parameters.at(0);
    numbers = [prime, privateKey()];
  }
  if (numbers.some((number) => bitLength(number) > LIMITS.keyBits))
    throw limitExceeded("The key size", `${LIMITS.keyBits} bits`);
}

export function loadPrivateKey(pkcs8: Buffer): KeyObject {
  try {
    checkKeySize(pkcs8);
    return createPrivateKey({ key: pkcs8, format: "der", type: "pkcs8" });
  } catch (cause) {
    if (isKeyloftError(cause, "limit-exceeded")) throw cause;
    throw new KeyloftError(
      "unsupported",
      "This private key is damaged, or of a kind that Keyloft cannot use.",
      { cause },
    );
  }
}

/** A SubjectPublicKeyInfo for P-256, up to and including the 04 of an uncompressed point. */
const P256_PREFIX = Buffer.from("3059301306072a8648ce3d020106082a8648ce3d03010703420004", "hex");

/** Most requests have a P-256 key, which loads sooner by its coordinates than through OpenSSL's decoders. */
export function loadPublicKey(spki: Buffer): KeyObject {
  const point = spki.subarray(P256_PREFIX.length);
  if (point.length !== 64 || !spki.subarray(0, P256_PREFIX.length).equals(P256_PREFIX))
    return createPublicKey({ key: spki, format: "der", type: "spki" });
  const [x, y] = [point.toString("base64url", 0, 32), point.toString("base64url", 32)];
  return createPublicKey({ key: { kty: "EC", crv: "P-256", x, y }, format: "jwk" });
}

/** The SubjectPublicKeyInfo of a PKCS#1 RSAPublicKey. */
export function rsaPublicKeyInfo(pkcs1: Buffer): Buffer {
  return der.sequence(der.algorithm(KEY_ALGORITHMS.RSA.oid, der.NULL), der.bitString(pkcs1));
}

/** The SubjectPublicKeyInfo of a private key. */
export function publicKeyOf(privateKey: Buffer | KeyObject): Buffer {
  const postQuantum = Buffer.isBuffer(privateKey) && postQuantumAlgorithmOf(privateKey);
  if (postQuantum) return loadPostQuantumKey(postQuantum, privateKey).spki;
  const key = Buffer.isBuffer(privateKey) ? loadPrivateKey(privateKey) : privateKey;
  return createPublicKey(key).export({ type: "spki", format: "der" });
}

/** RFC 8017 appendix A.1.1. */
function rsaExponent(spki: Buffer): bigint {
  const subjectPublicKey = Asn1.parse(spki).at(1);
  const publicExponent = Asn1.parsePrefix(subjectPublicKey.bits()).at(1);
  return publicExponent.bigint();
}

/**
 * Whether two encodings hold one key, as with a compressed point or an RSA key marked for PSS.
 * A rule that keeps a key from someone compares `keyIdentity`, which also knows a key's relatives.
 */
export function samePublicKey(a: Buffer, b: Buffer): boolean {
  if (a.equals(b)) return true;
  if (keyIdentity(a) !== keyIdentity(b)) return false;
  const load = (key: Buffer): KeyObject => createPublicKey({ key, format: "der", type: "spki" });
  try {
    if (describeKey(a).algorithm?.startsWith("RSA")) return rsaExponent(a) === rsaExponent(b);
    return load(a).equals(load(b));
  } catch {
    return false;
  }
}

/** False also for a private key that cannot be read. */
export function keyMatches(pkcs8: Buffer, spki: Buffer): boolean {
  try {
    return samePublicKey(publicKeyOf(pkcs8), spki);
  } catch {
    return false;
  }
}
