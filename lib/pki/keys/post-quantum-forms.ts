/** The encodings of an ML-DSA or ML-KEM private key: its seed, what the seed expands to, or both. */
import { Asn1, readAlgorithm } from "../asn1/reader";
import { primitiveTag, Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { isKeyloftError, KeyloftError } from "../base/error";
import { KEY_ALGORITHMS, type KeyAlgorithm, type PostQuantumFacts } from "./key-algorithms";

export interface PostQuantumAlgorithm extends PostQuantumFacts {
  readonly name: KeyAlgorithm;
  readonly oid: string;
  readonly nodeType: string;
}

/** It has a seed or an expanded key, or both. */
export interface KeyParts {
  readonly seed?: Buffer | undefined;
  readonly expanded?: Buffer | undefined;
  readonly publicKey?: Buffer | undefined;
}

/** Undefined for any other kind of key. */
export function postQuantumAlgorithm(
  name: KeyAlgorithm | undefined,
): PostQuantumAlgorithm | undefined {
  if (name === undefined) return undefined;
  const { oid, nodeType, postQuantum } = KEY_ALGORITHMS[name];
  return postQuantum && { ...postQuantum, name, oid, nodeType };
}

/** Undefined for any other kind of key, and for bytes that are no key. */
export function postQuantumAlgorithmOf(pkcs8: Buffer): PostQuantumAlgorithm | undefined {
  try {
    const { oid } = readAlgorithm(Asn1.parsePrefix(pkcs8).at(1));
    const names = Object.keys(KEY_ALGORITHMS) as KeyAlgorithm[];
    return postQuantumAlgorithm(names.find((name) => KEY_ALGORITHMS[name].oid === oid));
  } catch (error) {
    if (isKeyloftError(error)) return undefined;
    throw error;
  }
}

/** Before the RFC, Bouncy Castle and liboqs wrote parts that only their length tells apart. */
function partsByLength(
  { seedBytes, expandedBytes, publicBytes }: PostQuantumAlgorithm,
  bytes: Buffer,
): KeyParts | undefined {
  if (bytes.length === seedBytes) return { seed: bytes };
  if (bytes.length === expandedBytes) return { expanded: bytes };
  if (bytes.length !== expandedBytes + publicBytes) return undefined;
  return { expanded: bytes.subarray(0, expandedBytes), publicKey: bytes.subarray(expandedBytes) };
}

/** The CHOICE of RFC 9881 §6, which ML-KEM shares. */
function partsByTag(algorithm: PostQuantumAlgorithm, choice: Asn1): KeyParts | undefined {
  if (choice.tag === primitiveTag(0)) return { seed: choice.content };
  if (choice.tag !== Tag.sequence) return partsByLength(algorithm, choice.octets());
  const [seed, expandedKey] = [choice.at(0), choice.at(1)];
  return { seed: seed.octets(), expanded: expandedKey.octets() };
}

export function readKeyParts(algorithm: PostQuantumAlgorithm, pkcs8: Buffer): KeyParts {
  const { name, seedBytes, expandedBytes } = algorithm;
  const privateKey = Asn1.parsePrefix(pkcs8).at(2).octets();
  const parts =
    partsByLength(algorithm, privateKey) ?? partsByTag(algorithm, Asn1.parse(privateKey));
  const fits = (part: Buffer | undefined, length: number): boolean =>
    !part || part.length === length;
  if (parts && fits(parts.seed, seedBytes) && fits(parts.expanded, expandedBytes)) return parts;
  throw new KeyloftError("malformed", `This ${name} private key is damaged: its length is wrong.`);
}

export function writeKeyParts({ oid }: PostQuantumAlgorithm, { seed, expanded }: KeyParts): Buffer {
  const expandedKey = expanded && der.octetString(expanded);
  const choice =
    seed && expandedKey
      ? der.sequence(der.octetString(seed), expandedKey)
      : (expandedKey ?? der.tagged(primitiveTag(0), [seed]));
  return der.sequence(der.integer(0), der.algorithm(oid), der.octetString(choice));
}

/** RFC 9881 §4: the key's own bytes, under an identifier without parameters. */
export function publicKeyInfo({ oid }: PostQuantumAlgorithm, publicKey: Uint8Array): Buffer {
  return der.sequence(der.algorithm(oid), der.bitString(Buffer.from(publicKey)));
}
