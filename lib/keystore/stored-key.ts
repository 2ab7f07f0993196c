/** Puts keys under a password in the way that each format does, and takes them out again. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { isKeyloftError, KeyloftError } from "@/lib/pki/error";
import { readEncryption, type Scheme, schemeRounds } from "@/lib/pki/pbe/scheme";
import { decryptPkcs8, encryptPkcs8, withoutPublicKey } from "@/lib/pki/private-key";
import { JKS_PROTECTOR, protectJksKey, recoverJksKey } from "./jks/key-protector";
import { JCEKS_SCHEME, readSealedKey, sealKey, unsealKey } from "./jks/sealed-key";
import { FORMATS, type KeyEntry, type Keystore, type StoredKey } from "./model";
import { AES_256 } from "./pkcs12/protection";
import { type SecretKey, secretFromPkcs8, secretToPkcs8 } from "./secret-key";

/** PKCS#8 for a private key. */
export type PlainKey = Buffer | SecretKey;

/** Undefined where no derivation is involved, or none that can be read. */
export function keyScheme({ form, bytes }: StoredKey): Scheme | undefined {
  try {
    if (form === "sealed-object") return readSealedKey(bytes).encryption.scheme;
    return form === "plain" ? undefined : readEncryption(Asn1.parse(bytes).at(0)).scheme;
  } catch (error) {
    if (isKeyloftError(error)) return undefined;
    throw error;
  }
}

export function keyRounds(key: StoredKey): number {
  const scheme = keyScheme(key);
  return scheme ? schemeRounds(scheme) : 0;
}

/** Undefined when the password is wrong. */
export async function openPkcs8(
  { form, bytes }: StoredKey,
  password: string,
): Promise<Buffer | undefined> {
  if (form === "plain") return bytes;
  const info = Asn1.parse(bytes);
  // A JCEKS file that began as JKS still has keys under this protector.
  if (info.at(0).at(0).oid() === JKS_PROTECTOR) return recoverJksKey(info.at(1).octets(), password);
  return decryptPkcs8(bytes, password);
}

/** Undefined when the password is wrong. */
export async function openKey(
  { kind, key }: KeyEntry,
  password: string,
): Promise<PlainKey | undefined> {
  if (key.form === "sealed-object") return unsealKey(key.bytes, password);
  const pkcs8 = await openPkcs8(key, password);
  return pkcs8 && (kind === "secret-key" ? secretFromPkcs8(pkcs8) : withoutPublicKey(pkcs8));
}

/** Protects a key for `store`, under the store's password unless it is given one of its own. */
export async function protectKey(
  store: Keystore,
  key: PlainKey,
  keyPassword?: string,
): Promise<StoredKey> {
  const password = keyPassword ?? store.password;
  if (password === undefined) {
    throw new KeyloftError(
      "password-required",
      "This keystore has no password to protect a key with. Set one first.",
    );
  }
  if (store.pkcs12) {
    const { keys = AES_256, variantPassword } = store.pkcs12.protection;
    const pkcs8 = Buffer.isBuffer(key) ? key : secretToPkcs8(key);
    return { form: "encrypted", bytes: await encryptPkcs8(keys, pkcs8, password, variantPassword) };
  }
  if (Buffer.isBuffer(key)) {
    const bytes =
      store.format === "jks"
        ? protectJksKey(key, password)
        : await encryptPkcs8(JCEKS_SCHEME, key, password);
    return { form: "encrypted", bytes };
  }
  if (!FORMATS[store.format].secretKeys) {
    throw new KeyloftError(
      "unsupported",
      "JKS cannot hold secret keys or passphrases. Convert the keystore to PKCS#12 first.",
    );
  }
  return { form: "sealed-object", bytes: await sealKey(key, password) };
}
