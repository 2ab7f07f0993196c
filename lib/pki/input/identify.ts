/** Tells binary objects apart by their shape. File names and PEM labels are wrong too often. */
import { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { isKeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import { BUNDLE_TYPES, ContentType } from "../objects/pkcs7";
import { strictestSettings, type TrustSettings } from "../objects/trust-settings";
import { readOpensslTrust } from "./openssl-trust";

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
  /** What the file says about trusting a certificate. */
  readonly trustSettings?: TrustSettings | undefined;
  /** The archive member or JSON Web Key that it came from, safe to show. */
  readonly origin?: string | undefined;
}

/** Hears, in a sentence that is safe to show, of each part of an input that was passed over. */
export type Notify = (message: string) => void;

/** Gives each copy of a certificate the strictest trust settings that any copy has. */
export function mergeTrustSettings(objects: FoundObject[]): FoundObject[] {
  const settings = new Map<string, TrustSettings | undefined>();
  for (const { bytes, trustSettings } of objects) {
    if (!trustSettings) continue;
    const key = bytes.toString("latin1");
    settings.set(key, strictestSettings(settings.get(key), trustSettings));
  }
  if (settings.size === 0) return objects;
  return objects.map((object) => ({
    ...object,
    trustSettings: settings.get(object.bytes.toString("latin1")),
  }));
}

/** "2 certificates and a private key". */
export function describeObjects(objects: readonly Pick<FoundObject, "kind">[]): string {
  const counts = new Map<string, number>();
  for (const { kind } of objects)
    counts.set(OBJECT_KINDS[kind], (counts.get(OBJECT_KINDS[kind]) ?? 0) + 1);
  const parts = [...counts].map(([name, count]) =>
    count === 1 ? name : `${count} ${name.replace(/^an? /, "")}s`,
  );
  return new Intl.ListFormat("en-GB").format(parts);
}

export const MAGIC = { jks: 0xfeedfeed, jceks: 0xcececece, zip: 0x504b0304 } as const;

function kindByMagic(bytes: Buffer): ObjectKind | undefined {
  if (bytes.length < 8) return undefined;
  const magic = bytes.readUInt32BE(0);
  const named = (["jks", "jceks", "zip"] as const).find((kind) => MAGIC[kind] === magic);
  if (named) return named;
  // BKS and UBER have no magic: a version, a salt, an iteration count, then the entries.
  const saltLength = bytes.readUInt32BE(4);
  const body = bytes.subarray(12 + saltLength);
  if (magic > 2 || saltLength < 8 || saltLength > 64 || body.length <= 20) return undefined;
  return body.length % 16 === 0 && !startsWithBksEntry(body) ? "uber" : "bks";
}

/**
 * A type, an alias, a date and the length of a chain. UBER's cipher text looks like that once in
 * 2^37 files, by the zeros that lead the two numbers.
 */
function startsWithBksEntry(body: Buffer): boolean {
  const type = body[0] as number;
  const date = 3 + body.readUInt16BE(1);
  const chainLength = date + 8;
  if (type < 1 || type > 4 || chainLength + 4 > body.length) return false;
  return [0, -1].includes(body.readInt16BE(date)) && body.readUInt16BE(chainLength) === 0;
}

function kindOfSignedBody(body: Asn1): ObjectKind | undefined {
  const tags = body.children.map(({ tag }) => tag);
  if (tags.includes(Tag.utcTime) || tags.includes(Tag.generalizedTime)) return "crl";
  if (tags.length >= 6) return "certificate";
  return tags[0] === Tag.integer && tags.length >= 3 ? "request" : undefined;
}

function kindOfContentType(type: string): ObjectKind | undefined {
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

function kindByShape(value: Asn1): ObjectKind | undefined {
  const fields = value.children;
  const startsWith = (...tags: number[]): boolean =>
    tags.every((tag, index) => fields[index]?.tag === tag);
  const { sequence, integer, bitString, octetString, oid } = Tag;
  if (startsWith(sequence, sequence, bitString)) return kindOfSignedBody(value.at(0));
  if (startsWith(oid, constructedTag(0))) return kindOfContentType(value.at(0).oid());
  if (startsWith(integer, sequence, octetString)) return "pkcs8";
  if (startsWith(integer, sequence)) return value.at(0).number() === 3 ? "pkcs12" : undefined;
  if (startsWith(integer, octetString)) return "EC";
  if (startsWith(sequence, bitString)) return "public-key";
  if (startsWith(sequence, octetString)) {
    // A password scheme has parameters, which tells it from other pairs of this shape.
    const [algorithm, parameters] = value.at(0).children;
    return algorithm?.tag === oid && parameters && parameters.tag !== oid
      ? "encrypted-pkcs8"
      : undefined;
  }
  if (startsWith(sequence, sequence)) {
    const integrityCheck = value.at(1);
    const mac = integrityCheck.children[2];
    return mac?.tag === octetString ? "bcfks" : undefined;
  }
  // The same, with a signature in place of the MAC.
  if (startsWith(sequence, constructedTag(0)) && fields.length === 2)
    return kindByShape(value.at(0)) === "encrypted-pkcs8" ? "bcfks" : undefined;
  if (startsWith(integer, integer) && isRsaPublicKey(fields)) return "rsa-public-key";
  if (!startsWith(integer, integer, integer, integer, integer, integer)) return undefined;
  return fields.length === 6 ? "DSA" : "RSA";
}

export function checkItemCount(count: number): void {
  if (count > LIMITS.entries)
    throw limitExceeded("The number of items in this file", LIMITS.entries);
}

/** The objects at the start of `bytes`, and what follows them. DER files may be concatenated. */
export function identify(bytes: Buffer): { objects: FoundObject[]; rest: Buffer } {
  const container = kindByMagic(bytes);
  if (container) return { objects: [{ kind: container, bytes }], rest: Buffer.alloc(0) };
  const objects: FoundObject[] = [];
  let rest = bytes;
  try {
    while (rest[0] === Tag.sequence) {
      const value = Asn1.parsePrefix(rest);
      const previous = objects.at(-1);
      const trustSettings =
        previous?.kind === "certificate" && !previous.trustSettings && readOpensslTrust(value);
      if (trustSettings) {
        objects[objects.length - 1] = { ...previous, trustSettings };
      } else {
        const kind = kindByShape(value);
        if (!kind) break;
        checkItemCount(objects.push({ kind, bytes: value.bytes }));
      }
      rest = rest.subarray(value.bytes.length);
    }
  } catch (error) {
    if (!isKeyloftError(error, "malformed")) throw error;
  }
  return { objects, rest };
}
