/** The MacData of RFC 7292 §4, and its PBMAC1 form (RFC 9579). */
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { type Asn1, readAlgorithm } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { updatePaced } from "@/lib/pki/base/pace";
import { type DigestName, digestOf, DIGESTS } from "@/lib/pki/pbe/digests";
import {
  badParameters,
  deriveKey,
  type Kdf,
  kdfRounds,
  readCount,
  readKdf,
  writeKdf,
} from "@/lib/pki/pbe/kdf";
import { bmpPassword, pkcs12Kdf, KdfPurpose, variantBmpPassword } from "@/lib/pki/pbe/pkcs12-kdf";

const PBMAC1 = "1.2.840.113549.1.5.14";
/** RFC 9579 §9: a shorter key could be guessed without the password. */
const MIN_PBMAC1_KEY_BYTES = 20;

export type MacScheme =
  | { readonly kind: "pkcs12"; readonly digest: DigestName; readonly iterations: number }
  | {
      readonly kind: "pbmac1";
      readonly digest: DigestName;
      readonly kdf: Kdf;
      readonly keyLength: number;
    };

export interface Mac {
  readonly scheme: MacScheme;
  readonly salt: Buffer;
  readonly value: Buffer;
}

export function readMac(macData: Asn1): Mac {
  const [digestInfo, macSalt, iterationCount] = [macData.at(0), macData.at(1), macData.children[2]];
  const [digestAlgorithm, digestValue] = [digestInfo.at(0), digestInfo.at(1)];
  const value = digestValue.octets();
  const { oid } = readAlgorithm(digestAlgorithm);
  if (oid !== PBMAC1) {
    const iterations = iterationCount ? readCount(iterationCount) : 1;
    return {
      scheme: { kind: "pkcs12", digest: digestOf(oid), iterations },
      salt: macSalt.octets(),
      value,
    };
  }
  const pbmac1Params = digestAlgorithm.at(1);
  const [keyDerivationFunc, messageAuthScheme] = [pbmac1Params.at(0), pbmac1Params.at(1)];
  const { kdf, salt, keyLength = 0 } = readKdf(keyDerivationFunc);
  if (keyLength < MIN_PBMAC1_KEY_BYTES) throw badParameters();
  const digest = digestOf(readAlgorithm(messageAuthScheme).oid);
  return { scheme: { kind: "pbmac1", digest, kdf, keyLength }, salt, value };
}

export function macRounds(scheme: MacScheme): number {
  return scheme.kind === "pkcs12" ? scheme.iterations : kdfRounds(scheme.kdf, scheme.keyLength);
}

export function describeMac({ kind, digest }: MacScheme): string {
  return `${kind === "pbmac1" ? "PBMAC1 with " : ""}${DIGESTS[digest].label}`;
}

function passwordBytes(scheme: MacScheme, password: string, variant: boolean): Buffer | undefined {
  if (scheme.kind === "pkcs12")
    return variant ? variantBmpPassword(password) : bmpPassword(password);
  // The text of RFC 9579 asks for UTF-16, while its test vectors and OpenSSL use UTF-8.
  return variant ? bmpPassword(password) : Buffer.from(password);
}

async function computeMac(
  scheme: MacScheme,
  salt: Buffer,
  password: Buffer,
  content: Buffer,
): Promise<Buffer> {
  const key = await (scheme.kind === "pkcs12"
    ? pkcs12Kdf({ ...scheme, password, salt }, KdfPurpose.mac, DIGESTS[scheme.digest].size)
    : deriveKey({ ...scheme, salt }, password, scheme.keyLength));
  return (await updatePaced(createHmac(scheme.digest, key), content)).digest();
}

/** Which encoding of the password made the MAC, or undefined if neither did. */
export async function verifyMac(
  { scheme, salt, value }: Mac,
  content: Buffer,
  password: string,
): Promise<{ variant: boolean } | undefined> {
  for (const variant of [false, true]) {
    const bytes = passwordBytes(scheme, password, variant);
    const expected = bytes && (await computeMac(scheme, salt, bytes, content));
    if (expected?.length === value.length && timingSafeEqual(expected, value)) return { variant };
  }
  return undefined;
}

export async function writeMac(
  scheme: MacScheme,
  content: Buffer,
  password: string,
  variant: boolean,
): Promise<Buffer> {
  const salt = randomBytes(20);
  const bytes = passwordBytes(scheme, password, variant) ?? bmpPassword(password);
  const value = der.octetString(await computeMac(scheme, salt, bytes, content));
  const { oid, hmacOid } = DIGESTS[scheme.digest];
  const algorithm =
    scheme.kind === "pkcs12"
      ? der.algorithm(oid, der.NULL)
      : der.algorithm(
          PBMAC1,
          der.sequence(writeKdf({ ...scheme, salt }), der.algorithm(hmacOid, der.NULL)),
        );
  // DER leaves out the default count of 1. PBMAC1 ignores the salt and count that stand here.
  const iterations =
    scheme.kind === "pkcs12" && scheme.iterations > 1 ? der.integer(scheme.iterations) : undefined;
  return der.sequence(der.sequence(algorithm, value), der.octetString(salt), iterations);
}
