/** A JCEKS secret key: a serialised key, encrypted, inside a serialised SealedObject. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { algorithm } from "@/lib/pki/asn1/writer";
import { decrypt, encrypt } from "@/lib/pki/pbe/encryption";
import { type Encryption, FIXED_SCHEMES, readEncryption, type Scheme } from "@/lib/pki/pbe/scheme";
import type { SecretKey } from "../core/secret-key";
import { damaged, DataInput } from "../core/data-stream";
import { readJavaObject, STREAM_HEADER, writeJavaObject } from "./serialization";

/** What Java has written since 8u151. */
export const JCEKS_SCHEME: Scheme = { name: "md5-3des", iterations: 200_000 };
const JAVA_NAME = "PBEWithMD5AndTripleDES";

const SEALED_OBJECT = [
  {
    name: "com.sun.crypto.provider.SealedObjectForKeyProtector",
    serialVersionUid: -3650226485480866989n,
  },
  { name: "javax.crypto.SealedObject", serialVersionUid: 4482838265551344752n },
];
const SECRET_KEY_SPEC = [
  { name: "javax.crypto.spec.SecretKeySpec", serialVersionUid: 6577238317307289933n },
];

export function readSealedKey(bytes: Buffer): { encryption: Encryption; data: Buffer } {
  const { encodedParams, encryptedContent } = readJavaObject(new DataInput(bytes));
  if (!Buffer.isBuffer(encodedParams) || !Buffer.isBuffer(encryptedContent)) {
    throw damaged("a secret key is incomplete");
  }
  const identifier = algorithm(FIXED_SCHEMES["md5-3des"].oid, encodedParams);
  return { encryption: readEncryption(Asn1.parse(identifier)), data: encryptedContent };
}

/** Undefined when the password is wrong. */
export async function unsealKey(bytes: Buffer, password: string): Promise<SecretKey | undefined> {
  const { encryption, data } = readSealedKey(bytes);
  const plain = await decrypt(encryption, data, password, (text) =>
    text.subarray(0, 4).equals(STREAM_HEADER),
  );
  if (!plain) return undefined;
  // A SecretKeySpec has `key` and a KeyRep `encoded`. Java 1.4's DES keys did not name themselves.
  const { algorithm: name, key, encoded } = readJavaObject(new DataInput(plain));
  const material = key ?? encoded;
  if (!Buffer.isBuffer(material)) throw damaged("a secret key is incomplete");
  return {
    algorithm: typeof name === "string" ? name : material.length === 8 ? "DES" : "DESede",
    material,
  };
}

export async function sealKey(secret: SecretKey, password: string): Promise<Buffer> {
  const plain = writeJavaObject(SECRET_KEY_SPEC, {
    algorithm: secret.algorithm,
    key: secret.material,
  });
  const sealed = await encrypt(JCEKS_SCHEME, plain, password);
  return writeJavaObject(SEALED_OBJECT, {
    encodedParams: Asn1.parse(sealed.algorithm).at(1).bytes,
    encryptedContent: sealed.data,
    paramsAlg: JAVA_NAME,
    sealAlg: JAVA_NAME,
  });
}
