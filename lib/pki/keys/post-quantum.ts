/** Using ML-DSA (FIPS 204) and ML-KEM (FIPS 203) keys, with node:crypto where it has them. */
import {
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  randomBytes,
  sign,
  verify,
} from "node:crypto";
import { Asn1 } from "../asn1/reader";
import { KeyloftError } from "../base/error";
import type { KeyAlgorithm } from "./key-algorithms";
import {
  type KeyParts,
  type PostQuantumAlgorithm,
  postQuantumAlgorithm,
  publicKeyInfo,
  readKeyParts,
  writeKeyParts,
} from "./post-quantum-forms";
import { completeKey, expandSeed, mlDsa } from "./post-quantum-library";

export interface PostQuantumKey {
  readonly spki: Buffer;
  /** For ML-DSA only: a pure signature with an empty context, as RFC 9881 §3 asks. */
  sign(bytes: Buffer): Buffer;
}

const inNode = new Map<string, boolean>();

function nodeHas({ nodeType }: PostQuantumAlgorithm): boolean {
  if (!inNode.has(nodeType)) {
    try {
      // Node 20's typings do not list these algorithms.
      generateKeyPairSync(nodeType as "ed25519");
      inNode.set(nodeType, true);
    } catch {
      inNode.set(nodeType, false);
    }
  }
  return inNode.get(nodeType) === true;
}

/** What to tell whoever makes or signs with such a key. Undefined where node:crypto does the work. */
export function unauditedLibraryNotice(name: KeyAlgorithm | undefined): string | undefined {
  const algorithm = postQuantumAlgorithm(name);
  if (!algorithm || nodeHas(algorithm)) return undefined;
  return `This version of Node has no ${algorithm.name}, so Keyloft uses the library @noble/post-quantum, which is not audited and does not run in constant time. Run Keyloft on Node 24.7 or later for keys that matter.`;
}

/** OpenSSL refuses a key whose parts disagree. */
function loadInNode(algorithm: PostQuantumAlgorithm, parts: KeyParts): PostQuantumKey {
  const pkcs8 = writeKeyParts(algorithm, parts);
  const key = createPrivateKey({ key: pkcs8, format: "der", type: "pkcs8" });
  return {
    spki: createPublicKey(key).export({ type: "spki", format: "der" }),
    sign: (bytes) => sign(null, bytes, key),
  };
}

function loadInLibrary(
  algorithm: PostQuantumAlgorithm,
  parts: KeyParts,
): PostQuantumKey | undefined {
  const key = completeKey(algorithm, parts);
  return (
    key && {
      spki: publicKeyInfo(algorithm, key.publicKey),
      sign: (bytes) => Buffer.from(mlDsa(algorithm).sign(bytes, key.expanded)),
    }
  );
}

export function loadPostQuantumKey(algorithm: PostQuantumAlgorithm, pkcs8: Buffer): PostQuantumKey {
  const parts = readKeyParts(algorithm, pkcs8);
  let cause: unknown;
  try {
    const key = (nodeHas(algorithm) ? loadInNode : loadInLibrary)(algorithm, parts);
    const stated = parts.publicKey && publicKeyInfo(algorithm, parts.publicKey);
    if (key && (!stated || stated.equals(key.spki))) return key;
  } catch (error) {
    cause = error;
  }
  throw new KeyloftError(
    "malformed",
    `This ${algorithm.name} private key is inconsistent: its parts disagree with each other. Export it again from where it was made.`,
    { cause },
  );
}

/**
 * In the expanded form, the only one that Java 24 and 25 read. Node exports only a key's seed, so the
 * library expands it in every case, and node:crypto, where it can, confirms that both are one key.
 */
export function generatePostQuantumKey(algorithm: PostQuantumAlgorithm): {
  pkcs8: Buffer;
  spki: Buffer;
} {
  const seed = randomBytes(algorithm.seedBytes);
  const { expanded, publicKey } = expandSeed(algorithm, seed);
  return {
    pkcs8: writeKeyParts(algorithm, { expanded }),
    spki: nodeHas(algorithm)
      ? loadInNode(algorithm, { seed, expanded }).spki
      : publicKeyInfo(algorithm, publicKey),
  };
}

/** It may throw for a key or signature of the wrong shape. */
export function verifyMlDsa(
  algorithm: PostQuantumAlgorithm,
  spki: Buffer,
  bytes: Buffer,
  signature: Buffer,
): boolean {
  const publicKey = Asn1.parse(spki).at(1).bits();
  if (!publicKeyInfo(algorithm, publicKey).equals(spki)) return false;
  return nodeHas(algorithm)
    ? verify(null, bytes, { key: spki, format: "der", type: "spki" }, signature)
    : mlDsa(algorithm).verify(signature, bytes, publicKey);
}
