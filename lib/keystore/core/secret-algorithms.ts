/** The secret keys that can be generated. Plain data, so that a form can import it. */
import { LIMITS } from "@/lib/pki/base/limits";
import { DIGESTS } from "@/lib/pki/pbe/digests";

export interface SecretAlgorithm {
  /** What PKCS#12 knows it by. Without one, only JCEKS, BKS and UBER can hold the key. */
  readonly oid?: string;
  /** In bits, the default first. */
  readonly sizes: readonly number[];
  /** The least and most bits, where any whole number of bytes between them will do. */
  readonly range?: readonly [number, number];
  readonly weak?: boolean;
}

/** The algorithm under which `keytool -importpass` stores a passphrase. */
export const PASSPHRASE = "PBEWithMD5AndDES";

function hmac(digest: keyof typeof DIGESTS): SecretAlgorithm {
  return {
    oid: DIGESTS[digest].hmacOid,
    sizes: [DIGESTS[digest].size * 8],
    range: [40, LIMITS.keyBits],
  };
}

export const SECRET_ALGORITHMS: Readonly<Record<string, SecretAlgorithm>> = {
  AES: { oid: "2.16.840.1.101.3.4.1", sizes: [256, 192, 128] },
  ChaCha20: { sizes: [256] },
  HmacSHA256: hmac("sha256"),
  HmacSHA384: hmac("sha384"),
  HmacSHA512: hmac("sha512"),
  HmacSHA224: hmac("sha224"),
  "HmacSHA512/224": hmac("sha512-224"),
  "HmacSHA512/256": hmac("sha512-256"),
  "HmacSHA3-224": hmac("sha3-224"),
  "HmacSHA3-256": hmac("sha3-256"),
  "HmacSHA3-384": hmac("sha3-384"),
  "HmacSHA3-512": hmac("sha3-512"),
  HmacSHA1: { ...hmac("sha1"), sizes: [512] },
  HmacMD5: { sizes: [512], range: [40, LIMITS.keyBits], weak: true },
  DESede: { oid: "1.3.14.3.2.17", sizes: [168, 112], weak: true },
  DES: { oid: "1.3.14.3.2.7", sizes: [56], weak: true },
  Blowfish: { oid: "1.3.6.1.4.1.3029.1.1.2", sizes: [128], range: [32, 448], weak: true },
  RC2: { oid: "1.2.840.113549.3.2", sizes: [128], range: [40, 1024], weak: true },
  ARCFOUR: { oid: "1.2.840.113549.3.4", sizes: [128], range: [40, 1024], weak: true },
};
