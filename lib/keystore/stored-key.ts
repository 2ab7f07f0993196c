/** Puts keys under a password in the way that each format does, and takes them out again. */
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { withoutPublicKey } from "@/lib/pki/keys/private-key";
import { schemeRounds } from "@/lib/pki/pbe/scheme";
import { CODECS } from "./codecs";
import type { KeyProtector } from "./core/codec";
import { FORMATS } from "./core/formats";
import type { KeyEntry, Keystore, PlainKey, StoredKey } from "./core/model";
import { openPkcs8, pkcs8Scheme } from "./core/pkcs8-key";
import { secretFromPkcs8 } from "./core/secret-key";

export type { PlainKey } from "./core/model";

const PKCS8_PROTECTOR: Omit<KeyProtector, "recognises"> = {
  scheme: pkcs8Scheme,
  async open({ kind, key }, password) {
    const pkcs8 = await openPkcs8(key, password);
    return pkcs8 && kind === "secret-key" ? secretFromPkcs8(pkcs8) : pkcs8;
  },
};

/** The key tells, and not its keystore: a JCEKS file that began as JKS still has JKS's keys. */
function protectorOf(key: StoredKey): Omit<KeyProtector, "recognises"> {
  const protectors = Object.values(CODECS).map(({ keyProtector }) => keyProtector);
  return protectors.find((protector) => protector?.recognises(key)) ?? PKCS8_PROTECTOR;
}

/** The hash rounds that opening it costs: 0 where there is no derivation, or none that can be read. */
export function keyRounds(key: StoredKey): number {
  const { opener } = key;
  if (opener) return unlessDamaged(() => opener.rounds(key)) ?? 0;
  const scheme = unlessDamaged(() => protectorOf(key).scheme(key));
  return scheme ? schemeRounds(scheme) : 0;
}

/** The very bytes that were protected, to protect them anew. Undefined when the password is wrong. */
export function openKeyAsStored(entry: KeyEntry, password: string): Promise<PlainKey | undefined> {
  const { key } = entry;
  return key.opener ? key.opener.open(key, password) : protectorOf(key).open(entry, password);
}

/** The key in a form that Node and OpenSSL can use. Undefined when the password is wrong. */
export async function openKey(entry: KeyEntry, password: string): Promise<PlainKey | undefined> {
  const key = await openKeyAsStored(entry, password);
  return Buffer.isBuffer(key) ? withoutPublicKey(key) : key;
}

/**
 * In BKS and UBER only a chain marks an entry as a key pair, for keytool as here, and an application
 * may store any key with or without one. Call this before using a key as what its entry suggests.
 */
export function requireKindOfEntry(entry: KeyEntry, key: PlainKey): PlainKey {
  if (Buffer.isBuffer(key) === (entry.kind === "private-key")) return key;
  const actual = Buffer.isBuffer(key)
    ? "a private key without a certificate"
    : "certificates, but no private key";
  throw new KeyloftError(
    "unsupported",
    `"${visible(entry.alias)}" holds ${actual}. Copy it to a JCEKS keystore to use it as what it is.`,
  );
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
  const { label, secretKeys } = FORMATS[store.format];
  if (!Buffer.isBuffer(key) && !secretKeys) {
    throw new KeyloftError(
      "unsupported",
      `${label} cannot hold secret keys or passphrases. Convert the keystore to PKCS#12 first.`,
    );
  }
  return CODECS[store.format].protectKey(store, key, password);
}
