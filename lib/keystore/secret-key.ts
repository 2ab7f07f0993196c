/** Symmetric keys and stored passphrases. */
import { randomBytes } from "node:crypto";
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { KeyloftError } from "@/lib/pki/error";
import { LIMITS } from "@/lib/pki/limits";
import { DIGESTS } from "@/lib/pki/pbe/digests";
import { FIXED_SCHEMES } from "@/lib/pki/pbe/scheme";
import { visible } from "@/lib/pki/visible-text";

export interface SecretKey {
  /** Java's name, or an OID that has none. */
  readonly algorithm: string;
  readonly material: Buffer;
}

interface SecretAlgorithm {
  /** What PKCS#12 knows it by. Without one, only JCEKS can hold the key. */
  readonly oid?: string;
  /** In bits, the default first. */
  readonly sizes: readonly number[];
  /** The least and most bits, where any whole number of bytes between them will do. */
  readonly range?: readonly [number, number];
  readonly weak?: boolean;
}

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

/** The algorithm under which `keytool -importpass` stores a passphrase. */
const PASSPHRASE = "PBEWithMD5AndDES";
const OTHER_NAMES: Partial<Record<string, string>> = { tripledes: "DESede", rc4: "ARCFOUR" };

const OIDS: readonly (readonly [name: string, oid: string])[] = [
  ...Object.entries(SECRET_ALGORITHMS).flatMap(([name, { oid }]) =>
    oid ? [[name, oid] as const] : [],
  ),
  [PASSPHRASE, FIXED_SCHEMES["md5-des"].oid],
  ["PBEWithSHA1AndDESede", FIXED_SCHEMES["sha1-3des"].oid],
  ["PBEWithSHA1AndRC2_40", FIXED_SCHEMES["sha1-rc2-40"].oid],
  ["PBEWithSHA1AndRC2_128", FIXED_SCHEMES["sha1-rc2-128"].oid],
  ["PBEWithSHA1AndRC4_40", FIXED_SCHEMES["sha1-rc4-40"].oid],
  ["PBEWithSHA1AndRC4_128", FIXED_SCHEMES["sha1-rc4-128"].oid],
  ["PBKDF2WithHmacSHA1", "1.2.840.113549.1.5.12"],
];

function canonicalName(name: string): string {
  const lower = name.toLowerCase();
  return (
    Object.keys(SECRET_ALGORITHMS).find((known) => known.toLowerCase() === lower) ??
    OTHER_NAMES[lower] ??
    name
  );
}

/** DES keys carry odd parity in the low bit of each byte. */
function withParity(byte: number): number {
  const ones = [...(byte >> 1).toString(2)].filter((bit) => bit === "1").length;
  return (byte & 0xfe) | (~ones & 1);
}

export function generateSecretKey(name: string, bits?: number): SecretKey {
  const algorithm = canonicalName(name);
  if (!Object.hasOwn(SECRET_ALGORITHMS, algorithm)) {
    const known = Object.keys(SECRET_ALGORITHMS).join(", ");
    throw new KeyloftError(
      "invalid-input",
      `"${visible(name)}" is not a secret key algorithm. Choose one of ${known}.`,
      { field: "algorithm" },
    );
  }
  const { sizes, range } = SECRET_ALGORITHMS[algorithm] as SecretAlgorithm;
  const size = bits ?? (sizes[0] as number);
  if (!(range ? size % 8 === 0 && size >= range[0] && size <= range[1] : sizes.includes(size))) {
    const allowed = range ? `a multiple of 8 from ${range[0]} to ${range[1]}` : sizes.join(" or ");
    throw new KeyloftError(
      "invalid-input",
      `The size of ${algorithm} keys must be ${allowed} bits.`,
      { field: "bits" },
    );
  }
  if (!algorithm.startsWith("DES")) return { algorithm, material: randomBytes(size / 8) };
  // Two-key 3DES repeats its first key as the third.
  const keys = randomBytes(size / 7).map(withParity);
  return { algorithm, material: Buffer.alloc(algorithm === "DES" ? 8 : 24, keys) };
}

export function passphraseKey(passphrase: string): SecretKey {
  if (passphrase === "") {
    throw new KeyloftError("invalid-input", "Enter the passphrase to store.", {
      field: "passphrase",
    });
  }
  return { algorithm: PASSPHRASE, material: Buffer.from(passphrase) };
}

/** The text of a stored passphrase, or undefined for any other key. */
export function passphraseOf({ algorithm, material }: SecretKey): string | undefined {
  return /^PBE/i.test(algorithm) ? material.toString() : undefined;
}

/** Undefined for an algorithm that PKCS#12 has no identifier for. */
export function secretOid(algorithm: string): string | undefined {
  const lower = canonicalName(algorithm).toLowerCase();
  const bare = lower.replace(/^oid\./, "");
  return der.isOid(bare) ? bare : OIDS.find(([name]) => name.toLowerCase() === lower)?.[1];
}

/** Java stores a secret key in PKCS#12 in the shape of a PKCS#8 private key. */
export function secretToPkcs8({ algorithm, material }: SecretKey): Buffer {
  const oid = secretOid(algorithm);
  if (!oid) {
    throw new KeyloftError(
      "unsupported",
      `PKCS#12 cannot hold ${visible(algorithm)} keys. Use a JCEKS keystore.`,
      { field: "algorithm" },
    );
  }
  return der.sequence(der.integer(0), der.algorithm(oid), der.octetString(material));
}

export function secretFromPkcs8(pkcs8: Buffer): SecretKey {
  const info = Asn1.parse(pkcs8);
  const oid = info.at(1).at(0).oid();
  // Bouncy Castle names AES with a size and mode, under the arc that Java uses alone.
  const [algorithm = oid] =
    OIDS.find(
      ([name, known]) => known === oid || (name === "AES" && oid.startsWith(`${known}.`)),
    ) ?? [];
  return { algorithm, material: info.at(2).octets() };
}
