/** Knowing a key by its value. One key has many encodings, and a rule must recognise them all. */
import { Asn1, readAlgorithm } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import { isKeyloftError } from "../base/error";
import { fingerprint } from "../base/fingerprint";
import { KEY_ALGORITHMS } from "./key-algorithms";

const X9_42_DH = "1.2.840.10046.2.1";

/** Rarer identifiers that OpenSSL or Java take for the same keys: X.500's and OAEP's, ECDH and ECMQV, OIW's. */
const RSA = [
  KEY_ALGORITHMS.RSA.oid,
  KEY_ALGORITHMS["RSASSA-PSS"].oid,
  "2.5.8.1.1",
  "1.2.840.113549.1.1.7",
];
const EC = [KEY_ALGORITHMS.EC.oid, "1.3.132.1.12", "1.3.132.1.13"];
const DISCRETE_LOG = [KEY_ALGORITHMS.DSA.oid, KEY_ALGORITHMS.DH.oid, X9_42_DH, "1.3.14.3.2.12"];

function withoutLeadingZeros(number: Buffer): Buffer {
  const first = number.findIndex((byte) => byte !== 0);
  return number.subarray(first < 0 ? number.length : first);
}

/** SEC 1 §2.3.3: a compressed point (02, 03) is x alone. In the other forms, y follows x. */
function xCoordinate(point: Buffer): Buffer {
  const compressed = point[0] === 2 || point[0] === 3;
  return point.subarray(1, compressed ? undefined : (point.length + 1) / 2);
}

function identifyingPart(spki: Buffer): [family: string, value: Buffer] {
  const info = Asn1.parsePrefix(spki);
  const [algorithm, subjectPublicKey] = [info.at(0), info.at(1)];
  const { oid } = readAlgorithm(algorithm);
  const key = subjectPublicKey.bits();
  if (RSA.includes(oid)) {
    const modulus = Asn1.parsePrefix(key).at(0).expect(Tag.integer);
    return ["RSA", withoutLeadingZeros(modulus.content)];
  }
  if (EC.includes(oid)) return ["EC", withoutLeadingZeros(xCoordinate(key))];
  if (DISCRETE_LOG.includes(oid))
    return ["DL", withoutLeadingZeros(Asn1.parsePrefix(key).expect(Tag.integer).content)];
  return [oid, key];
}

/**
 * Equal for two public keys when whoever has the private half of one has that of the other. So it
 * takes only an RSA key's modulus, whose factors serve any exponent, and only the x of an EC point,
 * whose mirror image belongs to the negated private key. The result is stored, so it never changes.
 */
export function keyIdentity(spki: Buffer): string {
  try {
    const [family, value] = identifyingPart(spki);
    return fingerprint(Buffer.concat([Buffer.from(`${family} `), value]));
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return fingerprint(spki);
  }
}
