/** Symmetric keys and stored passphrases. */
import { randomBytes } from "node:crypto";
import { Asn1, readAlgorithm } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { FIXED_SCHEMES } from "@/lib/pki/pbe/scheme";
import { FORMATS, holdsSecretAlgorithm, type KeystoreFormat, type SecretNature } from "./formats";
import { PASSPHRASE, SECRET_ALGORITHMS, type SecretAlgorithm } from "./secret-algorithms";

export interface SecretKey {
  /** Java's name, or an OID that has none. */
  readonly algorithm: string;
  readonly material: Buffer;
  /** For what keytool lists as a secret key although it is none. */
  readonly nature?: SecretNature;
}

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

const SECRET_NATURES: Readonly<Record<SecretNature, string>> = {
  "public-key": "a public key as an entry of its own",
  data: "an application's own data",
};

export function canHoldSecret(format: KeystoreFormat, { algorithm, nature }: SecretKey): boolean {
  if (nature) return FORMATS[format].secretNatures.includes(nature);
  return holdsSecretAlgorithm(format, canonicalName(algorithm), secretOid(algorithm) !== undefined);
}

/** A sentence for a key that `format` cannot hold. */
export function describeUnfitSecret(
  format: KeystoreFormat,
  { algorithm, nature }: Omit<SecretKey, "material">,
): string {
  const keys = /^PBE/i.test(algorithm) ? "passphrases" : `${visible(algorithm)} keys`;
  return `${FORMATS[format].label} cannot hold ${nature ? SECRET_NATURES[nature] : keys}.`;
}

export function cannotHoldSecret(
  format: KeystoreFormat,
  secret: Omit<SecretKey, "material">,
): KeyloftError {
  const message = `${describeUnfitSecret(format, secret)} Use a JCEKS keystore.`;
  return new KeyloftError("unsupported", message, { field: "algorithm" });
}

/** Java stores a secret key in PKCS#12 in the shape of a PKCS#8 private key. */
export function secretToPkcs8({ algorithm, material }: SecretKey): Buffer {
  const oid = secretOid(algorithm);
  if (!oid) throw cannotHoldSecret("pkcs12", { algorithm });
  return der.sequence(der.integer(0), der.algorithm(oid), der.octetString(material));
}

/** Java's name, or else the OID itself. */
export function secretAlgorithmOf(oid: string): string {
  // Bouncy Castle names AES with a size and mode, under the arc that Java uses alone.
  const [algorithm = oid] =
    OIDS.find(
      ([name, known]) => known === oid || (name === "AES" && oid.startsWith(`${known}.`)),
    ) ?? [];
  return algorithm;
}

export function secretFromPkcs8(pkcs8: Buffer): SecretKey {
  const info = Asn1.parse(pkcs8);
  const [privateKeyAlgorithm, privateKey] = [info.at(1), info.at(2)];
  const { oid } = readAlgorithm(privateKeyAlgorithm);
  return { algorithm: secretAlgorithmOf(oid), material: privateKey.octets() };
}
