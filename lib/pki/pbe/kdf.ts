/** The derivations of PBES2 and PBMAC1, and the bound on what one file may make us spend. */
import { pbkdf2, scrypt } from "node:crypto";
import { promisify } from "node:util";
import { type Asn1, readAlgorithm } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import { type DigestName, digestOf, DIGESTS, unsupportedAlgorithm } from "./digests";

const PBKDF2 = "1.2.840.113549.1.5.12";
const SCRYPT = "1.3.6.1.4.1.11591.4.11";
const MAX_KEY_BYTES = 256;

export type Kdf =
  | { readonly kind: "pbkdf2"; readonly digest: DigestName; readonly iterations: number }
  | { readonly kind: "scrypt"; readonly N: number; readonly r: number; readonly p: number };

export interface SaltedKdf {
  readonly kdf: Kdf;
  readonly salt: Buffer;
  readonly keyLength: number | undefined;
}

export function badParameters(): KeyloftError {
  return new KeyloftError("malformed", "The data is damaged: its encryption settings are invalid.");
}

export function readCount(value: Asn1): number {
  const count = value.number();
  if (count < 1) throw badParameters();
  return count;
}

/** Call with the sum over every part, before deriving any, so that a refusal is immediate. */
export function checkDerivationWork(rounds: number, limit: number = LIMITS.derivationRounds): void {
  if (rounds > limit) {
    throw limitExceeded("The key derivation work that this file asks for, in hash rounds,", limit);
  }
}

/** RFC 8018 §A.2 and RFC 7914 §7.1. */
export function readKdf(value: Asn1): SaltedKdf {
  const { oid } = readAlgorithm(value);
  if (oid !== PBKDF2 && oid !== SCRYPT) throw unsupportedAlgorithm(oid);
  // After the salt, PBKDF2 has one required number and scrypt three.
  const parameters = value.at(1);
  const salt = parameters.at(0).octets();
  const count = (index: number): number => readCount(parameters.at(index));
  const optional = parameters.children.slice(oid === PBKDF2 ? 2 : 4);
  const length = optional.find(({ tag }) => tag === Tag.integer);
  const prf = optional.find(({ tag }) => tag === Tag.sequence);
  const kdf: Kdf =
    oid === PBKDF2
      ? {
          kind: "pbkdf2",
          iterations: count(1),
          digest: prf ? digestOf(readAlgorithm(prf).oid) : "sha1",
        }
      : { kind: "scrypt", N: count(1), r: count(2), p: count(3) };
  const keyLength = length && readCount(length);
  if (keyLength !== undefined && keyLength > MAX_KEY_BYTES) throw badParameters();
  return { kdf, salt, keyLength };
}

export function writeKdf({ kdf, salt, keyLength }: SaltedKdf): Buffer {
  const length = keyLength === undefined ? undefined : der.integer(keyLength);
  if (kdf.kind === "scrypt") {
    const costs = [kdf.N, kdf.r, kdf.p].map((cost) => der.integer(cost));
    return der.algorithm(SCRYPT, der.sequence(der.octetString(salt), ...costs, length));
  }
  const prf =
    kdf.digest === "sha1" ? undefined : der.algorithm(DIGESTS[kdf.digest].hmacOid, der.NULL);
  return der.algorithm(
    PBKDF2,
    der.sequence(der.octetString(salt), der.integer(kdf.iterations), length, prf),
  );
}

export function kdfRounds(kdf: Kdf, keyLength: number): number {
  if (kdf.kind === "scrypt") return kdf.N * kdf.r * kdf.p;
  return kdf.iterations * Math.ceil(keyLength / DIGESTS[kdf.digest].size);
}

export function describeKdf(kdf: Kdf): string {
  return kdf.kind === "scrypt" ? "scrypt" : `PBKDF2 with ${DIGESTS[kdf.digest].label}`;
}

export async function deriveKey(
  { kdf, salt }: SaltedKdf,
  password: Buffer,
  length: number,
): Promise<Buffer> {
  if (kdf.kind === "pbkdf2")
    return promisify(pbkdf2)(password, salt, kdf.iterations, length, kdf.digest);
  const { N, r, p } = kdf;
  if (128 * r * Math.max(N, p) > LIMITS.scryptBytes) {
    throw limitExceeded(
      "The memory that this file's scrypt settings need",
      `${LIMITS.scryptBytes / 2 ** 20} MB`,
    );
  }
  return new Promise<Buffer>((resolve, reject) => {
    scrypt(password, salt, length, { N, r, p, maxmem: 3 * LIMITS.scryptBytes }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  }).catch(() => {
    throw badParameters();
  });
}
