/** Tells binary objects apart by their shape. File names and PEM labels are wrong too often. */
import { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { isKeyloftError } from "../error";
import { LIMITS, limitExceeded } from "../limits";
import { BUNDLE_TYPES, ContentType } from "../pkcs7";

/** Everything that can be recognised, under the words that a message uses for it. */
export const OBJECT_KINDS = {
  certificate: "a certificate",
  request: "a certificate request",
  crl: "a revocation list",
  pkcs7: "a PKCS#7 bundle",
  "encrypted-message": "an encrypted PKCS#7 message",
  "public-key": "a public key",
  "rsa-public-key": "a public key",
  pkcs8: "a private key",
  RSA: "a private key",
  EC: "a private key",
  DSA: "a private key",
  "encrypted-pkcs8": "a private key",
  "encrypted-pem": "a private key",
  jks: "a JKS keystore",
  jceks: "a JCEKS keystore",
  pkcs12: "a PKCS#12 keystore",
  bks: "a Bouncy Castle BKS keystore",
  uber: "a Bouncy Castle UBER keystore",
  bcfks: "a Bouncy Castle BCFKS keystore",
  zip: "a JAR or ZIP archive",
} as const;

export type ObjectKind = keyof typeof OBJECT_KINDS;

export interface FoundObject {
  readonly kind: ObjectKind;
  readonly bytes: Buffer;
  /** The cipher and IV of an `encrypted-pem` key. */
  readonly dekInfo?: string;
}

export const MAGIC = { jks: 0xfeedfeed, jceks: 0xcececece, zip: 0x504b0304 } as const;

function byMagic(bytes: Buffer): ObjectKind | undefined {
  if (bytes.length < 8) return undefined;
  const magic = bytes.readUInt32BE(0);
  const named = (["jks", "jceks", "zip"] as const).find((kind) => MAGIC[kind] === magic);
  if (named) return named;
  // BKS and UBER have no magic: a version, a 20-byte salt, an iteration count, then the entries.
  if (magic > 2 || bytes.readUInt32BE(4) !== 20 || bytes.length < 53) return undefined;
  const plainEntries = bytes.length === 53 || ((bytes[32] as number) <= 4 && bytes[33] === 0);
  return magic === 2 || plainEntries ? "bks" : "uber";
}

function signedKind(body: Asn1): ObjectKind | undefined {
  const tags = body.children.map(({ tag }) => tag);
  if (tags.includes(Tag.utcTime) || tags.includes(Tag.generalizedTime)) return "crl";
  if (tags.length >= 6) return "certificate";
  return tags[0] === Tag.integer && tags.length >= 3 ? "request" : undefined;
}

function messageKind(type: string): ObjectKind | undefined {
  if (BUNDLE_TYPES.includes(type)) return "pkcs7";
  const encrypted = type === ContentType.envelopedData || type === ContentType.encryptedData;
  return encrypted ? "encrypted-message" : undefined;
}

/** Diffie-Hellman parameters are two integers as well, but their generator is 2 or 5. */
function isRsaPublicKey([modulus, exponent, ...others]: readonly Asn1[]): boolean {
  if (!modulus || !exponent || others.length > 0) return false;
  if (modulus.content.length < 64 || exponent.content.length > 8) return false;
  return exponent.bigint() % 2n === 1n && exponent.number() !== 5;
}

function byShape(value: Asn1): ObjectKind | undefined {
  const fields = value.children;
  const shaped = (...tags: number[]): boolean =>
    tags.every((tag, index) => fields[index]?.tag === tag);
  const { sequence, integer, bitString, octetString, oid } = Tag;
  if (shaped(sequence, sequence, bitString)) return signedKind(value.at(0));
  if (shaped(oid, constructedTag(0))) return messageKind(value.at(0).oid());
  if (shaped(integer, sequence, octetString)) return "pkcs8";
  if (shaped(integer, sequence)) return value.at(0).number() === 3 ? "pkcs12" : undefined;
  if (shaped(integer, octetString)) return "EC";
  if (shaped(sequence, bitString)) return "public-key";
  if (shaped(sequence, octetString)) {
    // OpenSSL's trust settings after a certificate have this shape too, with a list of purposes.
    const [algorithm, parameters] = value.at(0).children;
    return algorithm?.tag === oid && parameters && parameters.tag !== oid
      ? "encrypted-pkcs8"
      : undefined;
  }
  if (shaped(sequence, sequence))
    return value.at(1).children[2]?.tag === octetString ? "bcfks" : undefined;
  if (shaped(integer, integer) && isRsaPublicKey(fields)) return "rsa-public-key";
  if (!shaped(integer, integer, integer, integer, integer, integer)) return undefined;
  return fields.length === 6 ? "DSA" : "RSA";
}

export function checkItemCount(count: number): void {
  if (count > LIMITS.entries)
    throw limitExceeded("The number of items in this file", LIMITS.entries);
}

/** The objects at the start of `bytes`, and what follows them. DER files may be concatenated. */
export function identify(bytes: Buffer): { objects: FoundObject[]; rest: Buffer } {
  const container = byMagic(bytes);
  if (container) return { objects: [{ kind: container, bytes }], rest: Buffer.alloc(0) };
  const objects: FoundObject[] = [];
  let rest = bytes;
  try {
    while (rest[0] === Tag.sequence) {
      const value = Asn1.parsePrefix(rest);
      const kind = byShape(value);
      if (!kind) break;
      checkItemCount(objects.push({ kind, bytes: value.bytes }));
      rest = rest.subarray(value.bytes.length);
    }
  } catch (error) {
    if (!isKeyloftError(error, "malformed")) throw error;
  }
  return { objects, rest };
}
