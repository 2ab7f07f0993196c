/** BCFKS's own use of PBES2: other ciphers than CBC, and a password that is bound to its purpose. */
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { type Asn1, readAlgorithm } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { unsupportedAlgorithm } from "@/lib/pki/pbe/digests";
import {
  badParameters,
  checkDerivationWork,
  deriveKey,
  type Kdf,
  kdfRounds,
  readKdf,
  type SaltedKdf,
  writeKdf,
} from "@/lib/pki/pbe/kdf";
import { PBES2 } from "@/lib/pki/pbe/scheme";
import { bouncyCastlePassword } from "../core/bouncy-castle-password";
import type { Derivation, Encryption } from "./details";

const MODES = { CCM: "2.16.840.1.101.3.4.1.47", KWP: "2.16.840.1.101.3.4.1.48" } as const;
const KEY_BYTES = 32;
const KWP_CIPHER = "id-aes256-wrap-pad";
/** RFC 5649 §3. */
const KWP_IV = Buffer.from("a65959a6", "hex");
const CCM_TAG_BYTES = 16;

export type Purpose =
  "INTEGRITY_CHECK" | "STORE_ENCRYPTION" | "PRIVATE_KEY_ENCRYPTION" | "SECRET_KEY_ENCRYPTION";

function effectiveKdf({ kdf, obeysP }: Derivation): Kdf {
  return kdf.kind === "scrypt" && !obeysP ? { ...kdf, p: kdf.r } : kdf;
}

/** The ways in which its writer may have derived a key, the usual one first. */
export function derivationsOf({ kdf, salt }: SaltedKdf): Derivation[] {
  const usual = { kdf, saltBytes: salt.length };
  return kdf.kind === "scrypt" && kdf.p !== kdf.r ? [usual, { ...usual, obeysP: true }] : [usual];
}

export function roundsOf(salted: SaltedKdf): number {
  return derivationsOf(salted)
    .map((derivation) => kdfRounds(effectiveKdf(derivation), salted.keyLength ?? KEY_BYTES))
    .reduce((sum, rounds) => sum + rounds);
}

export function deriveFor(
  purpose: Purpose,
  password: string,
  derivation: Derivation,
  { salt, keyLength = KEY_BYTES }: SaltedKdf,
): Promise<Buffer> {
  const secret = Buffer.concat([password, purpose].map(bouncyCastlePassword));
  return deriveKey({ kdf: effectiveKdf(derivation), salt, keyLength }, secret, keyLength);
}

export function withNewSalt({ kdf, saltBytes }: Derivation, keyLength: number): SaltedKdf {
  return { kdf, salt: randomBytes(saltBytes), keyLength };
}

/** An AlgorithmIdentifier and the bytes under it, as the store and both kinds of key have them. */
export interface Encrypted {
  readonly salted: SaltedKdf;
  /** Absent for KWP. */
  readonly ccm: { readonly nonce: Buffer; readonly tagBytes: number } | undefined;
  readonly data: Buffer;
}

/** RFC 5084 §3.1. */
function readCcm(parameters: Asn1): Encrypted["ccm"] {
  const nonce = parameters.at(0).octets();
  const tagBytes = parameters.children[1]?.number() ?? 12;
  if (nonce.length < 7 || nonce.length > 13 || ![4, 6, 8, 10, 12, 14, 16].includes(tagBytes))
    throw badParameters();
  return { nonce, tagBytes };
}

export function readEncrypted(value: Asn1): Encrypted {
  const [algorithm, content] = [value.at(0), value.at(1)];
  if (readAlgorithm(algorithm).oid !== PBES2)
    throw unsupportedAlgorithm(readAlgorithm(algorithm).oid);
  const pbes2Params = algorithm.at(1);
  const [keyDerivationFunc, encryptionScheme] = [pbes2Params.at(0), pbes2Params.at(1)];
  const { oid } = readAlgorithm(encryptionScheme);
  if (oid !== MODES.CCM && oid !== MODES.KWP) throw unsupportedAlgorithm(oid);
  const salted = readKdf(keyDerivationFunc);
  if ((salted.keyLength ?? KEY_BYTES) !== KEY_BYTES) throw badParameters();
  const ccm = oid === MODES.CCM ? readCcm(encryptionScheme.at(1)) : undefined;
  return { salted, ccm, data: content.octets() };
}

/** Both modes authenticate, so a wrong key gives undefined. */
function decipher({ ccm, data }: Encrypted, key: Buffer): Buffer | undefined {
  try {
    // Under KWP, OpenSSL turns no input into no output without checking anything.
    if (!ccm)
      return data.length > 0 ? createDecipheriv(KWP_CIPHER, key, KWP_IV).update(data) : undefined;
    const engine = createDecipheriv("aes-256-ccm", key, ccm.nonce, { authTagLength: ccm.tagBytes });
    engine.setAuthTag(data.subarray(-ccm.tagBytes));
    return Buffer.concat([engine.update(data.subarray(0, -ccm.tagBytes)), engine.final()]);
  } catch {
    return undefined;
  }
}

export function encryptionOf({ ccm }: Encrypted, derivation: Derivation): Encryption {
  return { ...derivation, mode: ccm ? "CCM" : "KWP" };
}

/** Undefined when the password is wrong. */
export async function decryptFor(
  purpose: Purpose,
  password: string,
  encrypted: Encrypted,
): Promise<{ plain: Buffer; encryption: Encryption } | undefined> {
  const { salted } = encrypted;
  checkDerivationWork(roundsOf(salted));
  for (const derivation of derivationsOf(salted)) {
    const plain = decipher(encrypted, await deriveFor(purpose, password, derivation, salted));
    if (plain) return { plain, encryption: encryptionOf(encrypted, derivation) };
  }
  return undefined;
}

function encipherCcm(key: Buffer, plain: Buffer): { scheme: Buffer; data: Buffer } {
  // The nonce and the message's length share 15 bytes.
  const nonce = randomBytes(plain.length < 2 ** 24 ? 12 : 11);
  const engine = createCipheriv("aes-256-ccm", key, nonce, { authTagLength: CCM_TAG_BYTES });
  const parameters = der.sequence(der.octetString(nonce), der.integer(CCM_TAG_BYTES));
  return {
    scheme: der.algorithm(MODES.CCM, parameters),
    data: Buffer.concat([engine.update(plain), engine.final(), engine.getAuthTag()]),
  };
}

function encipherKwp(key: Buffer, plain: Buffer): { scheme: Buffer; data: Buffer } {
  return {
    scheme: der.algorithm(MODES.KWP),
    data: createCipheriv(KWP_CIPHER, key, KWP_IV).update(plain),
  };
}

/** The encoding that `readEncrypted` reads. */
export async function encryptFor(
  purpose: Purpose,
  password: string,
  encryption: Encryption,
  plain: Buffer,
): Promise<Buffer> {
  const salted = withNewSalt(encryption, KEY_BYTES);
  const key = await deriveFor(purpose, password, encryption, salted);
  const { scheme, data } = (encryption.mode === "CCM" ? encipherCcm : encipherKwp)(key, plain);
  const algorithm = der.algorithm(PBES2, der.sequence(writeKdf(salted), scheme));
  return der.sequence(algorithm, der.octetString(data));
}
