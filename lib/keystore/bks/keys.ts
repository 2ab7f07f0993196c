/** A key in BKS and UBER: Java's description of it, in the clear or sealed under a password. */
import { Asn1, readAlgorithm } from "@/lib/pki/asn1/reader";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { KEY_ALGORITHMS } from "@/lib/pki/keys/key-algorithms";
import { decrypt, encrypt } from "@/lib/pki/pbe/encryption";
import { badParameters } from "@/lib/pki/pbe/kdf";
import { type Encryption, readEncryption, schemeRounds } from "@/lib/pki/pbe/scheme";
import { damaged, DataInput, sized, unsigned, utf } from "../core/data-stream";
import type { KeyOpener, PlainKey, StoredKey } from "../core/model";
import { opaqueKey } from "../core/opaque-key";

const KEY_TYPES = { private: 0, public: 1, secret: 2 } as const;
/** Bouncy Castle's own least. */
const MIN_ITERATIONS = 1024;

export function readKey(input: DataInput): PlainKey {
  const type = input.unsigned(1);
  const format = input.utf();
  const algorithm = input.utf();
  const material = input.sized();
  if (format === "RAW") return { algorithm, material };
  if (type === KEY_TYPES.private && /^PKCS#?8$/.test(format)) return material;
  if (type === KEY_TYPES.public && /^X\.?509$/.test(format))
    return { algorithm, material, nature: "public-key" };
  throw damaged("a key is of an unknown kind");
}

/** Older releases of Bouncy Castle look for a key factory by this name, and know each OID as one too. */
function privateKeyAlgorithm(pkcs8: Buffer): string {
  const { oid } = readAlgorithm(Asn1.parse(pkcs8).at(1));
  return Object.entries(KEY_ALGORITHMS).find(([, known]) => known.oid === oid)?.[0] ?? oid;
}

function writeKey(key: PlainKey): Buffer {
  const described = (type: number, format: string, algorithm: string, bytes: Buffer): Buffer =>
    Buffer.concat([unsigned(type, 1), utf(format), utf(algorithm), ...sized(bytes)]);
  if (Buffer.isBuffer(key))
    return described(KEY_TYPES.private, "PKCS#8", privateKeyAlgorithm(key), key);
  return key.nature === "public-key"
    ? described(KEY_TYPES.public, "X.509", key.algorithm, key.material)
    : described(KEY_TYPES.secret, "RAW", key.algorithm, key.material);
}

export const UNSEALED: KeyOpener = {
  rounds: () => 0,
  open: async ({ bytes }) => readKey(new DataInput(bytes)),
};

/** A salt, an iteration count, and the key under PKCS#12's scheme with SHA-1 and 3DES. */
function readSeal(bytes: Buffer): { encryption: Encryption; data: Buffer } {
  const input = new DataInput(bytes);
  const salt = input.sized();
  const iterations = input.unsigned(4);
  if (iterations === 0) throw badParameters();
  return {
    encryption: { scheme: { name: "sha1-3des", iterations }, salt },
    data: bytes.subarray(input.position),
  };
}

export const SEALED: KeyOpener = {
  rounds: ({ bytes }) => schemeRounds(readSeal(bytes).encryption.scheme),
  async open({ bytes }, password) {
    const { encryption, data } = readSeal(bytes);
    const keyIn = (plain: Buffer): PlainKey | undefined =>
      unlessDamaged(() => readKey(new DataInput(plain)));
    const plain = await decrypt(encryption, data, password, (bytes) => keyIn(bytes) !== undefined);
    return plain && keyIn(plain);
  },
};

export async function sealKey(
  key: PlainKey,
  password: string,
  fileIterations: number,
): Promise<StoredKey> {
  if (!Buffer.isBuffer(key) && key.nature === "data") return opaqueKey(key.material);
  const iterations = Math.max(fileIterations, MIN_ITERATIONS);
  // The variant of an empty password is the one that Bouncy Castle uses.
  const { algorithm, data } = await encrypt(
    { name: "sha1-3des", iterations },
    writeKey(key),
    password,
    password === "",
  );
  const { salt } = readEncryption(Asn1.parse(algorithm));
  const bytes = Buffer.concat([...sized(salt), unsigned(iterations, 4), data]);
  return { form: "encrypted", bytes, opener: SEALED };
}
