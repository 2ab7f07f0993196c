/** The public keys that Java's key factories refuse. A key of an algorithm it lacks does no harm. */
import { Asn1, readAlgorithm } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { KEY_ALGORITHMS } from "../keys/key-algorithms";
import { checkBits, refuse, requireWellFormed } from "./refusal";

const SEC = "1.3.132.0";
const X962_BINARY = "1.2.840.10045.3.0";
const X962_PRIME = "1.2.840.10045.3.1";
const BRAINPOOL = "1.3.36.3.3.2.8.1.1";

/** The curves in sun.security.util.CurveDB: the last arc of each OID, and its field size in bits. */
// prettier-ignore
const CURVE_BITS: Partial<Record<string, Partial<Record<string, number>>>> = {
  [SEC]: {
    1: 163, 2: 163, 3: 239, 4: 113, 5: 113, 6: 112, 7: 112, 8: 160, 9: 160, 10: 256, 15: 163,
    16: 283, 17: 283, 22: 131, 23: 131, 24: 193, 25: 193, 26: 233, 27: 233, 28: 128, 29: 128,
    30: 160, 31: 192, 32: 224, 33: 224, 34: 384, 35: 521, 36: 409, 37: 409, 38: 571, 39: 571,
  },
  [X962_BINARY]: { 5: 191, 6: 191, 7: 191, 11: 239, 12: 239, 13: 239, 18: 359, 20: 431 },
  [X962_PRIME]: { 1: 192, 2: 192, 3: 192, 4: 239, 5: 239, 6: 239, 7: 256 },
  [BRAINPOOL]: { 1: 160, 3: 192, 5: 224, 7: 256, 9: 320, 11: 384, 13: 512 },
};

const UNCOMPRESSED_POINT = 4;

/** Refuses a curve that Java does not know. */
export function fieldBitsOfCurve(parameters: Asn1 | undefined): number {
  if (parameters?.tag !== Tag.oid)
    refuse("its key has explicit curve parameters, not a named curve");
  const curve = parameters.oid();
  const lastDot = curve.lastIndexOf(".");
  const bits = CURVE_BITS[curve.slice(0, lastDot)]?.[curve.slice(lastDot + 1)];
  if (bits === undefined) refuse(`its key is on a curve that Java does not know (${curve})`);
  return bits;
}

function checkEcKey(parameters: Asn1 | undefined, point: Buffer): void {
  const bits = fieldBitsOfCurve(parameters);
  if (point[0] !== UNCOMPRESSED_POINT) refuse("its key is a point in compressed or hybrid form");
  requireWellFormed((point.length - 1) >> 1 === Math.ceil(bits / 8));
}

function unsigned(integer: Asn1): bigint {
  return BigInt.asUintN(integer.content.length * 8, integer.bigint());
}

function checkRsaKey(key: Buffer): void {
  const numbers = Asn1.parse(key).expect(Tag.sequence).children.map(unsigned);
  const [modulus = 0n, exponent = 0n] = numbers;
  requireWellFormed(numbers.length === 2);
  const bits = modulus.toString(2).length;
  // Java rounds the size up to whole bytes.
  if (bits <= 504 || bits > 16_384) refuse(`its RSA key has ${bits} bits, outside 512 to 16,384`);
  if (exponent < 3n || exponent >= modulus || (bits > 3072 && exponent >= 2n ** 64n)) {
    refuse("its RSA key has a public exponent that is too small or too large");
  }
}

const MGF1 = "1.2.840.113549.1.1.8";
/** SHA-1, and the SHA-2 and SHA-3 digests of fixed length. */
const MGF1_DIGEST = /^(?:1\.3\.14\.3\.2\.26|2\.16\.840\.1\.101\.3\.4\.2\.(?:[1-9]|10))$/;

/** RSASSA-PSS-params, RFC 4055 §3.1. */
export function checkPssParameters(parameters: Asn1 | undefined): void {
  if (!parameters || parameters.tag === Tag.null) return;
  const [hashAlgorithm, maskGenAlgorithm, saltLength, trailerField] = [0, 1, 2, 3].map((n) =>
    parameters.expect(Tag.sequence).find(constructedTag(n))?.at(0),
  );
  if (hashAlgorithm) readAlgorithm(hashAlgorithm);
  const mask = maskGenAlgorithm && readAlgorithm(maskGenAlgorithm);
  const knownMask =
    !mask ||
    (mask.oid === MGF1 && mask.parameters && MGF1_DIGEST.test(readAlgorithm(mask.parameters).oid));
  if (!knownMask || (saltLength?.number() ?? 0) < 0 || (trailerField?.number() ?? 1) !== 1) {
    refuse("it has RSASSA-PSS parameters that Java does not support");
  }
}

/** A DSA or Diffie-Hellman key: one number, in a group that at least `count` numbers describe. */
function checkGroupKey(parameters: Asn1 | undefined, key: Buffer, count: number): void {
  requireWellFormed(parameters !== undefined);
  for (let index = 0; index < count; index++) parameters.expect(Tag.sequence).at(index).bigint();
  Asn1.parsePrefix(key).bigint();
}

const X942_DH = "1.2.840.10046.2.1";

export function checkPublicKey(spki: Buffer): void {
  const info = Asn1.parse(spki);
  requireWellFormed(info.children.length === 2);
  const [algorithm, subjectPublicKey] = [info.at(0), info.at(1)];
  const { oid, parameters } = readAlgorithm(algorithm);
  checkBits(subjectPublicKey);
  const key = subjectPublicKey.bits();
  switch (oid) {
    case KEY_ALGORITHMS.EC.oid:
      return checkEcKey(parameters, key);
    case KEY_ALGORITHMS.RSA.oid:
      return checkRsaKey(key);
    case KEY_ALGORITHMS["RSASSA-PSS"].oid:
      checkPssParameters(parameters);
      return checkRsaKey(key);
    case KEY_ALGORITHMS.X448.oid:
      return requireWellFormed(key.length === 56);
    case KEY_ALGORITHMS.X25519.oid:
    case KEY_ALGORITHMS.Ed25519.oid:
      return requireWellFormed(key.length === 32);
    case KEY_ALGORITHMS.Ed448.oid:
      return requireWellFormed(key.length === 57);
    case KEY_ALGORITHMS.DSA.oid: {
      // A DSA key may leave its parameters to its issuer (RFC 3279 §2.3.2).
      const inherited = !parameters || parameters.tag === Tag.null;
      if (inherited) Asn1.parsePrefix(key).bigint();
      else checkGroupKey(parameters, key, 3);
      return;
    }
    case KEY_ALGORITHMS.DH.oid:
    case X942_DH:
      return checkGroupKey(parameters, key, 2);
  }
}
