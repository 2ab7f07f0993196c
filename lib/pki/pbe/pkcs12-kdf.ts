/** Key derivation of RFC 7292 appendix B. */
import { type DigestName, DIGESTS } from "./digests";
import { iteratedHash } from "./iterated-hash";

/** The ID byte of §B.3. */
export const KdfPurpose = { key: 1, iv: 2, mac: 3 } as const;

/** §B.1: UTF-16BE with a terminator. */
export function bmpPassword(password: string): Buffer {
  return Buffer.from(`${password}\0`, "utf16le").swap16();
}

/**
 * The non-standard encoding that some producers use. An empty password has no terminator. In one
 * outside ASCII, OpenSSL 1.0 takes each UTF-8 byte for a character. Other passwords have no variant.
 */
export function variantBmpPassword(password: string): Buffer | undefined {
  if (password === "") return Buffer.alloc(0);
  const bytewise = Buffer.from(password).toString("latin1");
  return bytewise === password ? undefined : bmpPassword(bytewise);
}

interface Derivation {
  digest: DigestName;
  password: Buffer;
  salt: Buffer;
  iterations: number;
}

/** §B.2. */
export async function pkcs12Kdf(
  { digest, password, salt, iterations }: Derivation,
  purpose: (typeof KdfPurpose)[keyof typeof KdfPurpose],
  length: number,
): Promise<Buffer> {
  const { block, size } = DIGESTS[digest];
  const repeated = (bytes: Buffer): Buffer =>
    bytes.length === 0 ? bytes : Buffer.alloc(block * Math.ceil(bytes.length / block), bytes);
  const input = Buffer.concat([Buffer.alloc(block, purpose), repeated(salt), repeated(password)]);
  const output: Buffer[] = [];
  for (;;) {
    const a = await iteratedHash(digest, input, iterations);
    if (output.push(a) * size >= length) return Buffer.concat(output, length);
    // Step 6C: add B + 1 to each block of I.
    const b = Buffer.alloc(block, a);
    for (let start = block; start < input.length; start += block) {
      for (let at = block - 1, carry = 1; at >= 0; at--, carry >>= 8) {
        carry += (input[start + at] as number) + (b[at] as number);
        input[start + at] = carry & 0xff;
      }
    }
  }
}
