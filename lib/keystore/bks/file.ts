/**
 * Both files start with a version, a salt and an iteration count. In BKS the entries and their MAC
 * follow. In UBER the entries and their SHA-1 digest follow, encrypted together.
 */
import { createHmac, hash, randomBytes, timingSafeEqual } from "node:crypto";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { type CipherKey, CIPHERS, decipher, encipher } from "@/lib/pki/pbe/ciphers";
import { badParameters, checkDerivationWork } from "@/lib/pki/pbe/kdf";
import { KdfPurpose, pkcs12Kdf } from "@/lib/pki/pbe/pkcs12-kdf";
import { bouncyCastlePassword } from "../core/bouncy-castle-password";
import { DataInput, sized, unsigned } from "../core/data-stream";
import { alteredAfterSaving, requirePassword, wrongPassword } from "../core/integrity";
import { keyEntries, type Keystore } from "../core/model";
import { separateTwins } from "../core/twin-aliases";
import { type BksDetails, detailsOf } from "./details";
import { readEntries, writeEntries } from "./entries";
import { SEALED } from "./keys";

const SHA1_BYTES = 20;
const SALT_BYTES = 20;

interface Header extends BksDetails {
  readonly salt: Buffer;
}

function readHeader(input: DataInput): Header {
  const version = input.unsigned(4);
  const salt = input.sized();
  const iterations = input.unsigned(4);
  if (iterations === 0) throw badParameters();
  return { version, salt, iterations };
}

function newHeader(store: Keystore): Header {
  return { ...detailsOf(store), salt: randomBytes(SALT_BYTES) };
}

function writeHeader({ version, salt, iterations }: Header): Buffer {
  return Buffer.concat([unsigned(version, 4), ...sized(salt), unsigned(iterations, 4)]);
}

function derive(
  { salt, iterations }: Header,
  password: string,
  purpose: keyof typeof KdfPurpose,
  length: number,
): Promise<Buffer> {
  const bytes = bouncyCastlePassword(password);
  return pkcs12Kdf(
    { digest: "sha1", password: bytes, salt, iterations },
    KdfPurpose[purpose],
    length,
  );
}

async function macOf(header: Header, password: string, content: Buffer): Promise<Buffer> {
  checkDerivationWork(header.iterations);
  // Before version 2, the key's length in bytes was taken for its length in bits (CVE-2018-5382).
  const keyBytes = header.version < 2 ? Math.floor(SHA1_BYTES / 8) : SHA1_BYTES;
  const key = await derive(header, password, "mac", keyBytes);
  return createHmac("sha1", key).update(content).digest();
}

/** Tells a damaged file from a wrong password. */
async function opensFirstKey(store: Keystore, password: string): Promise<boolean> {
  const entry = keyEntries(store).find(({ key }) => key.opener === SEALED);
  return entry !== undefined && (await SEALED.open(entry.key, password)) !== undefined;
}

export async function readBks(bytes: Buffer, given: string | undefined): Promise<Keystore> {
  const input = new DataInput(bytes);
  const header = readHeader(input);
  const start = input.position;
  const store: Keystore = {
    ...separateTwins(await readEntries(input)),
    format: "bks",
    password: undefined,
    integrity: "unchecked",
    bks: header,
  };
  const content = input.since(start);
  const password = given ?? "";
  if (timingSafeEqual(input.bytes(SHA1_BYTES), await macOf(header, password, content)))
    return { ...store, password, integrity: "verified" };
  if (given === undefined) return store;
  throw (await opensFirstKey(store, password)) ? alteredAfterSaving() : wrongPassword();
}

export async function writeBks(store: Keystore): Promise<Buffer> {
  const header = newHeader(store);
  const content = await writeEntries(store);
  const mac = await macOf(header, requirePassword(store), content);
  return Buffer.concat([writeHeader(header), content, mac]);
}

async function twofishKey(header: Header, password: string): Promise<CipherKey> {
  const cipher = "twofish-cbc";
  const { keyLength, block } = CIPHERS[cipher];
  // Two digests make the key, and one the IV.
  checkDerivationWork(3 * header.iterations);
  const [key, iv] = await Promise.all([
    derive(header, password, "key", keyLength),
    derive(header, password, "iv", block),
  ]);
  return { cipher, key, iv };
}

export async function readUber(bytes: Buffer, given: string | undefined): Promise<Keystore> {
  const input = new DataInput(bytes);
  const header = readHeader(input);
  if (header.version === 0) {
    throw new KeyloftError(
      "unsupported",
      'This UBER keystore has version 0, whose key derivation was faulty. Save it again with "keytool -storepasswd" and the Bouncy Castle provider.',
    );
  }
  const password = given ?? "";
  const plain = await decipher(await twofishKey(header, password), bytes.subarray(input.position));
  const content = plain?.subarray(0, -SHA1_BYTES) ?? Buffer.alloc(0);
  if (plain?.subarray(-SHA1_BYTES).equals(hash("sha1", content, "buffer"))) {
    const entries = separateTwins(await readEntries(new DataInput(content)));
    return { ...entries, format: "uber", password, integrity: "verified", bks: header };
  }
  if (given === undefined)
    return { format: "uber", entries: [], password: undefined, integrity: "unchecked" };
  const readable = await readEntries(new DataInput(content)).then(
    (entries) => entries.length > 0,
    (error: unknown) => (isKeyloftError(error) ? false : Promise.reject(error)),
  );
  throw readable ? alteredAfterSaving() : wrongPassword();
}

export async function writeUber(store: Keystore): Promise<Buffer> {
  const header = newHeader(store);
  const content = await writeEntries(store);
  const plain = Buffer.concat([content, hash("sha1", content, "buffer")]);
  const key = await twofishKey(header, requirePassword(store));
  return Buffer.concat([writeHeader(header), await encipher(key, plain)]);
}
