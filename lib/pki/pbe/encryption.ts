/** Encrypts and decrypts under a password. */
import { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import { isKeyloftError } from "../base/error";
import { type CipherKey, CIPHERS, decipher, encipher } from "./ciphers";
import { iteratedHash } from "./iterated-hash";
import { badParameters, checkDerivationWork, deriveKey } from "./kdf";
import { bmpPassword, KdfPurpose, pkcs12Kdf, variantBmpPassword } from "./pkcs12-kdf";
import { type Encryption, FIXED_SCHEMES, newEncryption, type Scheme, schemeRounds } from "./scheme";

/** A password's standard encoding, and the non-standard variant that some producers use, if any. */
function passwordBytes(scheme: Scheme, password: string): [Buffer, Buffer | undefined] {
  const kdf = scheme.name === "pbes2" ? "pbes2" : FIXED_SCHEMES[scheme.name].kdf;
  if (kdf === "pkcs12") return [bmpPassword(password), variantBmpPassword(password)];
  // NSS carried PKCS#12's encoding over to the PKCS#5 schemes.
  return [Buffer.from(password), kdf === "sun" ? undefined : bmpPassword(password)];
}

/** Java's PBEWithMD5AndTripleDES: each half of the salt yields half of the key and IV. */
async function sunKdf(password: Buffer, salt: Buffer, iterations: number): Promise<Buffer> {
  if (salt.length !== 8) throw badParameters();
  const [first, second] = [Buffer.from(salt.subarray(0, 4)), salt.subarray(4)];
  if (first.equals(second)) first.reverse();
  const halves = [first, second].map((half) => iteratedHash("md5", half, iterations, password));
  return Buffer.concat(await Promise.all(halves));
}

async function deriveCipherKey(
  encryption: Encryption,
  password: Buffer,
  variant = false,
): Promise<CipherKey> {
  const { scheme, salt, effectiveBits } = encryption;
  checkDerivationWork(schemeRounds(scheme));
  if (scheme.name === "pbes2") {
    const { cipher, kdf } = scheme;
    const keyLength = encryption.keyLength ?? CIPHERS[cipher].keyLength;
    const key = await deriveKey({ kdf, salt, keyLength }, password, keyLength);
    return { cipher, key, iv: encryption.iv as Buffer, effectiveBits };
  }
  const { iterations } = scheme;
  const { kdf, digest, cipher } = FIXED_SCHEMES[scheme.name];
  const { keyLength, block } = CIPHERS[cipher];
  if (kdf === "pkcs12") {
    const derivation = { digest, password, salt, iterations };
    const [key, iv] = await Promise.all([
      pkcs12Kdf(derivation, KdfPurpose.key, keyLength),
      block === 0 ? Buffer.alloc(0) : pkcs12Kdf(derivation, KdfPurpose.iv, block),
    ]);
    return { cipher, key, iv };
  }
  const derived =
    kdf === "sun"
      ? await sunKdf(password, salt, iterations)
      : await iteratedHash(digest, Buffer.concat([password, salt]), iterations);
  // NSS takes the IV from the end of the digest, which is another place in the 20 bytes of SHA-1.
  const ivStart = variant ? derived.length - block : keyLength;
  return {
    cipher,
    key: derived.subarray(0, keyLength),
    iv: derived.subarray(ivStart, ivStart + block),
  };
}

/** Tells a right key from a wrong one. Padding alone would pass one wrong key in 256, and RC4 has none. */
export function isSequence(plain: Buffer): boolean {
  try {
    return Asn1.parse(plain).expect(Tag.sequence).children.length > 0 || plain.length <= 4;
  } catch (error) {
    if (isKeyloftError(error)) return false;
    throw error;
  }
}

/** Undefined when the password is wrong. */
export async function decrypt(
  encryption: Encryption,
  data: Buffer,
  password: string,
  isPlaintext: (plain: Buffer) => boolean = isSequence,
): Promise<Buffer | undefined> {
  for (const [index, bytes] of passwordBytes(encryption.scheme, password).entries()) {
    const plain =
      bytes && (await decipher(await deriveCipherKey(encryption, bytes, index > 0), data));
    if (plain && isPlaintext(plain)) return plain;
  }
  return undefined;
}

/** `variant` asks for `variantBmpPassword`, to match the other parts of a file that uses it. */
export async function encrypt(
  scheme: Scheme,
  plain: Buffer,
  password: string,
  variant = false,
): Promise<{ algorithm: Buffer; data: Buffer }> {
  const { encryption, algorithm } = newEncryption(scheme);
  const [standard, other] = passwordBytes(scheme, password);
  const usesBmp = scheme.name !== "pbes2" && FIXED_SCHEMES[scheme.name].kdf === "pkcs12";
  const bytes = variant && usesBmp ? (other ?? standard) : standard;
  return { algorithm, data: await encipher(await deriveCipherKey(encryption, bytes), plain) };
}
