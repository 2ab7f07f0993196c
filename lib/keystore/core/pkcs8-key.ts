/** Keys stored as a PrivateKeyInfo or an EncryptedPrivateKeyInfo (RFC 5958), as most formats do. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { decryptPkcs8 } from "@/lib/pki/keys/private-key";
import { readEncryption, type Scheme, schemeRounds } from "@/lib/pki/pbe/scheme";
import type { StoredKey } from "./model";

/** Undefined for a plain key, and for a scheme that cannot be read. */
export function pkcs8Scheme({ form, bytes }: StoredKey): Scheme | undefined {
  if (form === "plain") return undefined;
  return unlessDamaged(() => {
    const encryptionAlgorithm = Asn1.parse(bytes).at(0);
    return readEncryption(encryptionAlgorithm).scheme;
  });
}

export function pkcs8Rounds(key: StoredKey): number {
  const scheme = pkcs8Scheme(key);
  return scheme ? schemeRounds(scheme) : 0;
}

/** Undefined when the password is wrong. */
export async function openPkcs8(key: StoredKey, password: string): Promise<Buffer | undefined> {
  return key.form === "plain" ? key.bytes : decryptPkcs8(key.bytes, password);
}
