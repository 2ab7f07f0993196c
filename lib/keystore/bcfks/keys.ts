/** Private and secret keys, each encrypted once more inside the encrypted store. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { isKeyloftError } from "@/lib/pki/base/error";
import { CIPHERS } from "@/lib/pki/pbe/ciphers";
import type { KeyOpener, PlainKey, StoredKey } from "../core/model";
import { opaqueKey } from "../core/opaque-key";
import { cannotHoldSecret, secretAlgorithmOf, type SecretKey, secretOid } from "../core/secret-key";
import { type Encryption, USUAL_DERIVATION, USUAL_ITERATIONS } from "./details";
import { decryptFor, encryptFor, type Purpose, readEncrypted, roundsOf } from "./encryption";

/** The algorithms that PKCS#12 in Java has no identifier for. Some have one for each size in bits. */
const OWN_OIDS: readonly (readonly [name: string, oid: string | undefined, bits?: number])[] = [
  ["SEED", CIPHERS["seed-cbc"].oid],
  ["KMAC128", "2.16.840.1.101.3.4.2.21"],
  ["KMAC256", "2.16.840.1.101.3.4.2.22"],
  ...([128, 192, 256] as const).flatMap((bits) => [
    ["Camellia", CIPHERS[`camellia-${bits}-cbc`].oid, bits] as const,
    ["ARIA", CIPHERS[`aria-${bits}-cbc`].oid, bits] as const,
  ]),
];

function writeSecretKeyData({ algorithm, material }: SecretKey): Buffer {
  const own = OWN_OIDS.find(
    ([name, , bits = material.length * 8]) =>
      name.toLowerCase() === algorithm.toLowerCase() && bits === material.length * 8,
  );
  const oid = own?.[1] ?? secretOid(algorithm);
  if (!oid)
    throw cannotHoldSecret("bcfks", { algorithm: `${material.length * 8}-bit ${algorithm}` });
  return der.sequence(der.oid(oid), der.octetString(material));
}

function readSecretKeyData(plain: Buffer): SecretKey {
  const secretKeyData = Asn1.parse(plain);
  const [keyAlgorithm, keyBytes] = [secretKeyData.at(0).oid(), secretKeyData.at(1)];
  const own = OWN_OIDS.find(([, oid]) => oid === keyAlgorithm);
  return { algorithm: own?.[0] ?? secretAlgorithmOf(keyAlgorithm), material: keyBytes.octets() };
}

function openerFor(purpose: Purpose, decode: (plain: Buffer) => PlainKey): KeyOpener {
  return {
    rounds: ({ bytes }) => roundsOf(readEncrypted(Asn1.parse(bytes)).salted),
    async open({ bytes }, password) {
      const opened = await decryptFor(purpose, password, readEncrypted(Asn1.parse(bytes)));
      return opened && decode(opened.plain);
    },
  };
}

const PRIVATE_KEY = openerFor("PRIVATE_KEY_ENCRYPTION", (pkcs8) => pkcs8);
const SECRET_KEY = openerFor("SECRET_KEY_ENCRYPTION", readSecretKeyData);

/** False for a key that an application protected in its own way before it stored it. */
function hasStoreEncryption(bytes: Buffer): boolean {
  try {
    readEncrypted(Asn1.parse(bytes));
    return true;
  } catch (error) {
    if (isKeyloftError(error)) return false;
    throw error;
  }
}

/** From an EncryptedPrivateKeyInfo. */
export function storedPrivateKey(bytes: Buffer): StoredKey {
  return { form: "encrypted", bytes, opener: hasStoreEncryption(bytes) ? PRIVATE_KEY : undefined };
}

export function storedSecretKey(bytes: Buffer, protectedByApplication: boolean): StoredKey {
  if (protectedByApplication && !hasStoreEncryption(bytes)) return opaqueKey(bytes);
  return { form: "encrypted", bytes, opener: SECRET_KEY };
}

/** As in Bouncy Castle, a key takes the store's cipher, and PBKDF2 even where the store has scrypt. */
function keyEncryption(store: Encryption): Encryption {
  const { kdf, mode } = store;
  return kdf.kind === "pbkdf2" && kdf.iterations >= USUAL_ITERATIONS
    ? store
    : { ...USUAL_DERIVATION, mode };
}

export async function encryptKey(
  store: Encryption,
  key: PlainKey,
  password: string,
): Promise<StoredKey> {
  const encryption = keyEncryption(store);
  if (Buffer.isBuffer(key))
    return storedPrivateKey(await encryptFor("PRIVATE_KEY_ENCRYPTION", password, encryption, key));
  if (key.nature === "data") return opaqueKey(key.material);
  const plain = writeSecretKeyData(key);
  const bytes = await encryptFor("SECRET_KEY_ENCRYPTION", password, encryption, plain);
  return { form: "encrypted", bytes, opener: SECRET_KEY };
}
