/** The ciphers found under passwords, including the ones that OpenSSL 3 in Node has dropped. */
import { createCipheriv, createDecipheriv } from "node:crypto";
import { concatPaced, pause } from "../base/pace";

export interface Cipher {
  readonly label: string;
  /** Its identifier inside PBES2. */
  readonly oid?: string;
  readonly keyLength: number;
  /** The length of a block and of the IV. Zero for a stream cipher. */
  readonly block: number;
  readonly weak?: boolean;
}

const AES = "2.16.840.1.101.3.4.1";
const CAMELLIA = "1.2.392.200011.61.1.1.1";
const ARIA = "1.2.410.200046.1.1";

const TABLE = {
  "aes-128-cbc": { label: "AES-128", oid: `${AES}.2`, keyLength: 16, block: 16 },
  "aes-192-cbc": { label: "AES-192", oid: `${AES}.22`, keyLength: 24, block: 16 },
  "aes-256-cbc": { label: "AES-256", oid: `${AES}.42`, keyLength: 32, block: 16 },
  "camellia-128-cbc": { label: "Camellia-128", oid: `${CAMELLIA}.2`, keyLength: 16, block: 16 },
  "camellia-192-cbc": { label: "Camellia-192", oid: `${CAMELLIA}.3`, keyLength: 24, block: 16 },
  "camellia-256-cbc": { label: "Camellia-256", oid: `${CAMELLIA}.4`, keyLength: 32, block: 16 },
  "aria-128-cbc": { label: "ARIA-128", oid: `${ARIA}.2`, keyLength: 16, block: 16 },
  "aria-192-cbc": { label: "ARIA-192", oid: `${ARIA}.7`, keyLength: 24, block: 16 },
  "aria-256-cbc": { label: "ARIA-256", oid: `${ARIA}.12`, keyLength: 32, block: 16 },
  "seed-cbc": { label: "SEED", oid: "1.2.410.200004.1.4", keyLength: 16, block: 16 },
  "sm4-cbc": { label: "SM4", oid: "1.2.156.10197.1.104.2", keyLength: 16, block: 16 },
  "twofish-cbc": { label: "Twofish", keyLength: 32, block: 16 },
  "des-ede3-cbc": { label: "3DES", oid: "1.2.840.113549.3.7", keyLength: 24, block: 8 },
  "des-ede-cbc": { label: "two-key 3DES", keyLength: 16, block: 8, weak: true },
  "des-cbc": { label: "DES", oid: "1.3.14.3.2.7", keyLength: 8, block: 8, weak: true },
  "rc2-cbc": {
    label: "128-bit RC2",
    oid: "1.2.840.113549.3.2",
    keyLength: 16,
    block: 8,
    weak: true,
  },
  "rc2-64-cbc": { label: "64-bit RC2", keyLength: 8, block: 8, weak: true },
  "rc2-40-cbc": { label: "40-bit RC2", keyLength: 5, block: 8, weak: true },
  rc4: { label: "128-bit RC4", keyLength: 16, block: 0, weak: true },
  "rc4-40": { label: "40-bit RC4", keyLength: 5, block: 0, weak: true },
} satisfies Record<string, Cipher>;

/** OpenSSL's names, which the headers of an encrypted PEM key also use. */
export type CipherName = keyof typeof TABLE;
export const CIPHERS: Readonly<Record<CipherName, Cipher>> = TABLE;

export interface CipherKey {
  readonly cipher: CipherName;
  readonly key: Buffer;
  readonly iv: Buffer;
  /** RC2's effective key size, where it is not the key's own. */
  readonly effectiveBits?: number | undefined;
}

type Direction = "encrypt" | "decrypt";

/** What a cipher written in JavaScript handles before it lets other work run. */
const BYTES_PER_TURN = 16 * 1024;

function rc4(key: Buffer, data: Buffer): Buffer {
  const state = Uint8Array.from({ length: 256 }, (_, index) => index);
  const swap = (a: number, b: number): number => {
    const [first, second] = [state[a] as number, state[b] as number];
    state[a] = second;
    state[b] = first;
    return (first + second) & 0xff;
  };
  for (let i = 0, j = 0; i < 256; i++) {
    j = (j + (state[i] as number) + (key[i % key.length] as number)) & 0xff;
    swap(i, j);
  }
  const output = Buffer.alloc(data.length);
  for (let at = 0, j = 0; at < data.length; at++) {
    const i = (at + 1) & 0xff;
    j = (j + (state[i] as number)) & 0xff;
    output[at] = (data[at] as number) ^ (state[swap(i, j)] as number);
  }
  return output;
}

async function rc2(
  direction: Direction,
  { key, iv, effectiveBits }: CipherKey,
  data: Buffer,
): Promise<Buffer> {
  const { default: forge } = await import("node-forge");
  const create =
    direction === "encrypt" ? forge.rc2.createEncryptionCipher : forge.rc2.createDecryptionCipher;
  const cipher = create(key.toString("latin1"), effectiveBits ?? key.length * 8);
  cipher.start(iv.toString("latin1"));
  const output: Buffer[] = [];
  for (let at = 0; at < data.length; at += BYTES_PER_TURN) {
    cipher.update(forge.util.createBuffer(data.toString("latin1", at, at + BYTES_PER_TURN)));
    output.push(Buffer.from(cipher.output.getBytes(), "latin1"));
    await pause();
  }
  return Buffer.concat(output);
}

async function seed(direction: Direction, { key, iv }: CipherKey, data: Buffer): Promise<Buffer> {
  const { KISA_SEED_CBC: Seed } = await import("kisa-seed");
  const output: Buffer[] = [];
  for (let at = 0; at < data.length; at += BYTES_PER_TURN) {
    const part = data.subarray(at, at + BYTES_PER_TURN);
    // The library always pads. Its padding block is cut off, or appended for it to remove.
    if (direction === "encrypt") {
      const sealed = Buffer.from(Seed.SEED_CBC_Encrypt(key, iv, part, 0, part.length));
      output.push(sealed.subarray(0, part.length));
      iv = sealed.subarray(part.length - 16, part.length);
    } else {
      const lastBlock = part.subarray(-16);
      const padded = Buffer.concat([
        part,
        Seed.SEED_CBC_Encrypt(key, lastBlock, Buffer.alloc(0), 0, 0),
      ]);
      output.push(Buffer.from(Seed.SEED_CBC_Decrypt(key, iv, padded, 0, padded.length)));
      iv = lastBlock;
    }
    await pause();
  }
  return Buffer.concat(output);
}

/** 3DES takes seconds over a large file, and Node makes two copies of what it is given at once. */
const STEP_BYTES = 64 * 1024;

/** CBC over whole blocks, without padding. */
async function cbc(direction: Direction, secret: CipherKey, data: Buffer): Promise<Buffer> {
  const { cipher, key, iv } = secret;
  if (cipher.startsWith("rc2")) return rc2(direction, secret, data);
  if (cipher === "seed-cbc") return seed(direction, secret, data);
  if (cipher === "twofish-cbc")
    return (await import("./twofish")).twofishCbc(direction, key, iv, data);
  // 3DES with one key three times is DES.
  const [name, material] =
    cipher === "des-cbc" ? ["des-ede3-cbc", Buffer.alloc(24, key)] : [cipher, key];
  const engine = (direction === "encrypt" ? createCipheriv : createDecipheriv)(name, material, iv);
  engine.setAutoPadding(false);
  const result = Buffer.alloc(data.length);
  for (let at = 0; at < data.length; at += STEP_BYTES) {
    engine.update(data.subarray(at, at + STEP_BYTES)).copy(result, at);
    await pause();
  }
  return result;
}

export async function encipher(secret: CipherKey, plain: Buffer): Promise<Buffer> {
  const { block } = CIPHERS[secret.cipher];
  if (block === 0) return rc4(secret.key, plain);
  const padding = block - (plain.length % block);
  return cbc("encrypt", secret, await concatPaced([plain, Buffer.alloc(padding, padding)]));
}

/** Undefined when the padding is wrong, as it usually is under a wrong key. */
export async function decipher(secret: CipherKey, data: Buffer): Promise<Buffer | undefined> {
  const { block } = CIPHERS[secret.cipher];
  if (block === 0) return rc4(secret.key, data);
  if (data.length % block !== 0) return undefined;
  const padded = await cbc("decrypt", secret, data);
  const padding = padded.at(-1) ?? 0;
  const valid =
    padding >= 1 && padding <= block && padded.subarray(-padding).every((byte) => byte === padding);
  return valid ? padded.subarray(0, -padding) : undefined;
}
