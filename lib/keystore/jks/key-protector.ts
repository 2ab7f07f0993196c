/** How JKS protects a private key: XOR with a chain of SHA-1 digests, then a digest as the check. */
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { algorithm, NULL, octetString, sequence } from "@/lib/pki/asn1/writer";
import { damaged } from "../core/data-stream";

export const JKS_PROTECTOR = "1.3.6.1.4.1.42.2.17.1.1";
const SHA1_BYTES = 20;
/** Far above any key, and a bound on hashing that cannot leave the event loop. */
const MAX_PROTECTED_BYTES = 64 * 1024;

export function javaChars(password: string): Buffer {
  return Buffer.from(password, "utf16le").swap16();
}

function digest(password: string, bytes: Buffer): Buffer {
  return createHash("sha1").update(javaChars(password)).update(bytes).digest();
}

function mask(data: Buffer, salt: Buffer, password: string): Buffer {
  let pad = salt;
  return Buffer.from(
    data.map((byte, at) => {
      if (at % SHA1_BYTES === 0) pad = digest(password, pad);
      return byte ^ (pad[at % SHA1_BYTES] as number);
    }),
  );
}

/** Returns an EncryptedPrivateKeyInfo. */
export function protectJksKey(pkcs8: Buffer, password: string): Buffer {
  const salt = randomBytes(SHA1_BYTES);
  const data = Buffer.concat([salt, mask(pkcs8, salt, password), digest(password, pkcs8)]);
  return sequence(algorithm(JKS_PROTECTOR, NULL), octetString(data));
}

/** Undefined when the password is wrong. */
export function recoverJksKey(data: Buffer, password: string): Buffer | undefined {
  if (data.length <= 2 * SHA1_BYTES || data.length > MAX_PROTECTED_BYTES) {
    throw damaged("a key has an impossible length");
  }
  const pkcs8 = mask(
    data.subarray(SHA1_BYTES, -SHA1_BYTES),
    data.subarray(0, SHA1_BYTES),
    password,
  );
  return timingSafeEqual(digest(password, pkcs8), data.subarray(-SHA1_BYTES)) ? pkcs8 : undefined;
}
