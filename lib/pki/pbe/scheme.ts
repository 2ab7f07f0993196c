/** Password-based encryption schemes, and their AlgorithmIdentifiers. */
import { randomBytes } from "node:crypto";
import { type Asn1, readAlgorithm } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { type CipherName, CIPHERS } from "./ciphers";
import { unsupportedAlgorithm } from "./digests";
import {
  badParameters,
  describeKdf,
  type Kdf,
  kdfRounds,
  readCount,
  readKdf,
  writeKdf,
} from "./kdf";

export const PBES2 = "1.2.840.113549.1.5.13";
const PKCS5 = "1.2.840.113549.1.5";
const PKCS12 = "1.2.840.113549.1.12.1";

/** Schemes whose one OID names the derivation, digest and cipher together: RFC 7292 appendix C, RFC 8018 §A.3, and the one of JCEKS. */
export const FIXED_SCHEMES = {
  "sha1-rc4-128": { oid: `${PKCS12}.1`, kdf: "pkcs12", digest: "sha1", cipher: "rc4" },
  "sha1-rc4-40": { oid: `${PKCS12}.2`, kdf: "pkcs12", digest: "sha1", cipher: "rc4-40" },
  "sha1-3des": { oid: `${PKCS12}.3`, kdf: "pkcs12", digest: "sha1", cipher: "des-ede3-cbc" },
  "sha1-2des": { oid: `${PKCS12}.4`, kdf: "pkcs12", digest: "sha1", cipher: "des-ede-cbc" },
  "sha1-rc2-128": { oid: `${PKCS12}.5`, kdf: "pkcs12", digest: "sha1", cipher: "rc2-cbc" },
  "sha1-rc2-40": { oid: `${PKCS12}.6`, kdf: "pkcs12", digest: "sha1", cipher: "rc2-40-cbc" },
  "md2-des": { oid: `${PKCS5}.1`, kdf: "pbkdf1", digest: "md2", cipher: "des-cbc" },
  "md5-des": { oid: `${PKCS5}.3`, kdf: "pbkdf1", digest: "md5", cipher: "des-cbc" },
  "md2-rc2-64": { oid: `${PKCS5}.4`, kdf: "pbkdf1", digest: "md2", cipher: "rc2-64-cbc" },
  "md5-rc2-64": { oid: `${PKCS5}.6`, kdf: "pbkdf1", digest: "md5", cipher: "rc2-64-cbc" },
  "sha1-des": { oid: `${PKCS5}.10`, kdf: "pbkdf1", digest: "sha1", cipher: "des-cbc" },
  "sha1-rc2-64": { oid: `${PKCS5}.11`, kdf: "pbkdf1", digest: "sha1", cipher: "rc2-64-cbc" },
  "md5-3des": { oid: "1.3.6.1.4.1.42.2.19.1", kdf: "sun", digest: "md5", cipher: "des-ede3-cbc" },
} as const;

type FixedName = keyof typeof FIXED_SCHEMES;

/** Algorithms and their cost, such as AES-256 with 10,000 rounds of PBKDF2. It has no salt or IV. */
export type Scheme =
  | { readonly name: FixedName; readonly iterations: number }
  | { readonly name: "pbes2"; readonly kdf: Kdf; readonly cipher: CipherName };

/** A scheme with the salt and IV of one encryption. The last three fields are for PBES2 only. */
export interface Encryption {
  readonly scheme: Scheme;
  readonly salt: Buffer;
  readonly iv?: Buffer | undefined;
  readonly keyLength?: number | undefined;
  readonly effectiveBits?: number | undefined;
}

/** RFC 8018 §B.2.3: how RC2's effective key sizes below 256 are written. */
const RC2_BITS: Partial<Record<number, number>> = { 160: 40, 52: 56, 120: 64, 58: 128 };
const RC2_VERSIONS: Partial<Record<CipherName, number>> = {
  "rc2-40-cbc": 160,
  "rc2-64-cbc": 120,
  "rc2-cbc": 58,
};

function readPbes2(pbes2Params: Asn1): Encryption {
  const [keyDerivationFunc, encryptionScheme] = [pbes2Params.at(0), pbes2Params.at(1)];
  const { kdf, salt, keyLength } = readKdf(keyDerivationFunc);
  const { oid } = readAlgorithm(encryptionScheme);
  const cipher = (Object.keys(CIPHERS) as CipherName[]).find((name) => CIPHERS[name].oid === oid);
  if (!cipher) throw unsupportedAlgorithm(oid);
  const parameters = encryptionScheme.at(1);
  const hasRc2Params = cipher === "rc2-cbc" && parameters.tag === Tag.sequence;
  const iv = (hasRc2Params ? parameters.at(parameters.children.length - 1) : parameters).octets();
  if (iv.length !== CIPHERS[cipher].block) throw badParameters();
  const scheme: Scheme = { name: "pbes2", kdf, cipher };
  if (cipher !== "rc2-cbc") return { scheme, salt, iv };
  const version = hasRc2Params ? parameters.find(Tag.integer)?.number() : undefined;
  const effectiveBits = version === undefined ? 32 : version >= 256 ? version : RC2_BITS[version];
  if (!effectiveBits || effectiveBits > 1024 || (keyLength ?? 0) > 128) throw badParameters();
  const nearest = effectiveBits <= 40 ? "rc2-40-cbc" : effectiveBits <= 64 ? "rc2-64-cbc" : cipher;
  return {
    scheme: { ...scheme, cipher: nearest },
    salt,
    iv,
    effectiveBits,
    keyLength: keyLength ?? Math.ceil(effectiveBits / 8),
  };
}

export function readEncryption(algorithm: Asn1): Encryption {
  const { oid } = readAlgorithm(algorithm);
  if (oid === PBES2) return readPbes2(algorithm.at(1));
  const name = (Object.keys(FIXED_SCHEMES) as FixedName[]).find(
    (key) => FIXED_SCHEMES[key].oid === oid,
  );
  if (!name) throw unsupportedAlgorithm(oid);
  const pbeParameter = algorithm.at(1);
  const [salt, iterationCount] = [pbeParameter.at(0), pbeParameter.at(1)];
  return { scheme: { name, iterations: readCount(iterationCount) }, salt: salt.octets() };
}

/** Draws the random values for one use of `scheme`, and encodes its AlgorithmIdentifier. */
export function newEncryption(scheme: Scheme): { encryption: Encryption; algorithm: Buffer } {
  if (scheme.name !== "pbes2") {
    const { oid, kdf } = FIXED_SCHEMES[scheme.name];
    const salt = randomBytes(kdf === "pkcs12" ? 20 : 8);
    const parameters = der.sequence(der.octetString(salt), der.integer(scheme.iterations));
    return { encryption: { scheme, salt }, algorithm: der.algorithm(oid, parameters) };
  }
  const rc2Version = RC2_VERSIONS[scheme.cipher];
  const { block, keyLength } = CIPHERS[scheme.cipher];
  const { oid } = CIPHERS[rc2Version ? "rc2-cbc" : scheme.cipher];
  const [salt, iv] = [randomBytes(20), randomBytes(block)];
  const parameters = rc2Version
    ? der.sequence(der.integer(rc2Version), der.octetString(iv))
    : der.octetString(iv);
  const fields = der.sequence(
    writeKdf({ kdf: scheme.kdf, salt, keyLength }),
    der.algorithm(oid as string, parameters),
  );
  return { encryption: { scheme, salt, iv }, algorithm: der.algorithm(PBES2, fields) };
}

export function cipherOf(scheme: Scheme): CipherName {
  return scheme.name === "pbes2" ? scheme.cipher : FIXED_SCHEMES[scheme.name].cipher;
}

/** MD2 runs in JavaScript, about this many times slower than the other digests. */
const MD2_WEIGHT = 20;

/** The hash rounds that one use of `scheme` costs. */
export function schemeRounds(scheme: Scheme): number {
  const { keyLength, block } = CIPHERS[cipherOf(scheme)];
  if (scheme.name === "pbes2") return kdfRounds(scheme.kdf, keyLength);
  const { kdf, digest } = FIXED_SCHEMES[scheme.name];
  if (kdf === "pkcs12") return scheme.iterations * (Math.ceil(keyLength / 20) + Math.sign(block));
  return scheme.iterations * (kdf === "sun" ? 2 : digest === "md2" ? MD2_WEIGHT : 1);
}

export function describeScheme(scheme: Scheme): string {
  const { label } = CIPHERS[cipherOf(scheme)];
  return scheme.name === "pbes2" ? `${label} (${describeKdf(scheme.kdf)})` : label;
}
