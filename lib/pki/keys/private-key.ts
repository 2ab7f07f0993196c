/** Private keys in their several encodings, to and from plain PKCS#8. */
import { createPrivateKey, hash } from "node:crypto";
import { Asn1 } from "../asn1/reader";
import { constructedTag, primitiveTag } from "../asn1/tags";
import { integer, octetString, sequence } from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import { type CipherName, CIPHERS, decipher } from "../pbe/ciphers";
import { unsupportedAlgorithm } from "../pbe/digests";
import { decrypt, encrypt, isSequence } from "../pbe/encryption";
import { badParameters } from "../pbe/kdf";
import { readEncryption, type Scheme } from "../pbe/scheme";

/** OpenSSL's "traditional" encodings, under the word that their PEM labels use. */
export type TraditionalForm = "RSA" | "EC" | "DSA";

/**
 * The one change ever made to a PKCS#8 key. RFC 5958 §2 lets the public key follow it, and Bouncy
 * Castle writes that, but OpenSSL 3.0 and so Node refuse such a key. Any other comes back as it is.
 */
export function withoutPublicKey(pkcs8: Buffer): Buffer {
  const info = Asn1.parse(pkcs8);
  const publicKey = info.find(primitiveTag(1)) ?? info.find(constructedTag(1));
  if (!publicKey) return pkcs8;
  const [privateKeyAlgorithm, privateKey] = [info.at(1), info.at(2)];
  const attributes = info.find(constructedTag(0));
  return sequence(integer(0), privateKeyAlgorithm.bytes, privateKey.bytes, attributes?.bytes);
}

/** RFC 5958 §3. Undefined when the password is wrong. */
export function decryptPkcs8(encrypted: Buffer, password: string): Promise<Buffer | undefined> {
  const info = Asn1.parse(encrypted);
  const [encryptionAlgorithm, encryptedData] = [info.at(0), info.at(1)];
  return decrypt(readEncryption(encryptionAlgorithm), encryptedData.octets(), password);
}

export async function encryptPkcs8(
  scheme: Scheme,
  pkcs8: Buffer,
  password: string,
  variant = false,
): Promise<Buffer> {
  const { algorithm, data } = await encrypt(scheme, pkcs8, password, variant);
  return sequence(algorithm, octetString(data));
}

/** Decrypts the body of a PEM block that has a `DEK-Info` header (RFC 1423, as OpenSSL extends it). */
export async function decryptTraditional(
  data: Buffer,
  dekInfo: string,
  password: string,
): Promise<Buffer | undefined> {
  const [name = "", ivHex = ""] = dekInfo.toLowerCase().split(",");
  if (!Object.hasOwn(CIPHERS, name)) throw unsupportedAlgorithm(name.toUpperCase());
  const cipher = name as CipherName;
  const { keyLength, block } = CIPHERS[cipher];
  const iv = Buffer.from(ivHex, "hex");
  if (iv.length !== block) throw badParameters();
  // EVP_BytesToKey with MD5 and one round. Two digests cover the longest key.
  const seed = Buffer.concat([Buffer.from(password), iv.subarray(0, 8)]);
  const first = hash("md5", seed, "buffer");
  const key = Buffer.concat(
    [first, hash("md5", Buffer.concat([first, seed]), "buffer")],
    keyLength,
  );
  const plain = await decipher({ cipher, key, iv }, data);
  return plain && isSequence(plain) ? plain : undefined;
}

/** An RSA key holds about four and a half times its modulus, which is the most of any kind. */
const MAX_KEY_BYTES = (LIMITS.keyBits / 8) * 5;

export function traditionalToPkcs8(form: TraditionalForm, der: Buffer): Buffer {
  if (der.length > MAX_KEY_BYTES)
    throw limitExceeded("The size of this key, in bits,", LIMITS.keyBits);
  const label = `${form} PRIVATE KEY`;
  try {
    // Node reads the DSA form from PEM only.
    const body = der.toString("base64").replace(/.{1,64}/g, "$&\n");
    const key = createPrivateKey(`-----BEGIN ${label}-----\n${body}-----END ${label}-----\n`);
    return key.export({ type: "pkcs8", format: "der" });
  } catch (cause) {
    throw new KeyloftError("malformed", `This ${form} private key is damaged.`, { cause });
  }
}
