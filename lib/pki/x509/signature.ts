import { constants, verify, type VerifyKeyObjectInput } from "node:crypto";
import { promisify } from "node:util";
import { type AlgorithmIdentifier, Asn1, readAlgorithm } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import { describeKey, type KeyDescription, loadPublicKey } from "../keys/keys";
import { verifyMlDsa } from "../keys/post-quantum";
import { postQuantumAlgorithm } from "../keys/post-quantum-forms";
import {
  BROKEN_HASHES,
  SIGNATURE_ALGORITHMS,
  type SignatureAlgorithm,
  signatureChoices,
  signsWith,
} from "../keys/signature-algorithms";
import type { Signed } from "./certificate";

const BY_OID = new Map(SIGNATURE_ALGORITHMS.map((algorithm) => [algorithm.oid, algorithm]));

const MGF1 = "1.2.840.113549.1.1.8";
const NIST_HASHES = [
  "sha256",
  "sha384",
  "sha512",
  "sha224",
  "sha512-224",
  "sha512-256",
  "sha3-224",
  "sha3-256",
  "sha3-384",
  "sha3-512",
];
const PSS_HASHES = [
  { hash: "sha1", oid: "1.3.14.3.2.26" },
  ...NIST_HASHES.map((hash, index) => ({ hash, oid: `2.16.840.1.101.3.4.2.${index + 1}` })),
];

/** How to drive node:crypto for one algorithm identifier. */
interface SignatureScheme {
  readonly hash: string | undefined;
  readonly pss?: { readonly padding: number; readonly saltLength: number };
}

/** RFC 4055 §3.1. Undefined for what node:crypto cannot do, such as a second hash for the mask. */
function readPssScheme(parameters: Asn1 | undefined): SignatureScheme | undefined {
  const hashOf = (identifier: Asn1 | undefined): string | undefined =>
    identifier ? PSS_HASHES.find(({ oid }) => oid === readAlgorithm(identifier).oid)?.hash : "sha1";
  const explicitField = (n: number): Asn1 | undefined => parameters?.find(constructedTag(n))?.at(0);
  try {
    const hash = hashOf(explicitField(0));
    const maskGenAlgorithm = explicitField(1);
    const saltLength = explicitField(2)?.number() ?? 20;
    if (maskGenAlgorithm && readAlgorithm(maskGenAlgorithm).oid !== MGF1) return undefined;
    const maskHash = hashOf(maskGenAlgorithm?.at(1));
    // OpenSSL would take a negative length to mean "detect it" or "as long as the hash".
    if (!hash || hash !== maskHash || saltLength < 0) return undefined;
    return { hash, pss: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength } };
  } catch {
    return undefined;
  }
}

export function signatureScheme({
  oid,
  parameters,
}: AlgorithmIdentifier): SignatureScheme | undefined {
  const known = BY_OID.get(oid);
  return known?.key === "RSASSA-PSS" ? readPssScheme(parameters) : known;
}

/** keytool's name, such as `SHA256withRSA`, or the OID of an unknown algorithm. */
export function signatureName({ oid }: AlgorithmIdentifier): string {
  return BY_OID.get(oid)?.name ?? oid;
}

/** Why signatures of this kind should not be relied on, as a sentence. */
export function signatureWeakness(algorithm: AlgorithmIdentifier): string | undefined {
  const broken = BROKEN_HASHES[signatureScheme(algorithm)?.hash ?? ""];
  return broken && `Signatures made with ${broken} can be forged: use SHA-256 or stronger.`;
}

/** Tells "this signature is wrong" apart from "Keyloft cannot check it". */
export function canVerify(algorithm: AlgorithmIdentifier): boolean {
  const scheme = signatureScheme(algorithm);
  return scheme !== undefined && scheme.hash !== "md2";
}

type Check = [hash: string | undefined, tbs: Buffer, key: VerifyKeyObjectInput, signature: Buffer];

/** The answer where node:crypto has no part in it, and otherwise what to ask it. */
function prepareCheck(signed: Signed, spki: Buffer): boolean | Check {
  const { tbs, signature, signatureAlgorithm } = signed;
  const known = BY_OID.get(signatureAlgorithm.oid);
  const scheme = signatureScheme(signatureAlgorithm);
  const key = describeKey(spki);
  requireKeyWithinLimit(key);
  // node:crypto goes by the key alone, and would check an "ECDSA" signature with an RSA key.
  if (!known || !scheme || !signsWith(known, key.algorithm)) return false;
  try {
    const signatureValue = Asn1.parse(signed.der).at(2);
    const [unusedBits] = signatureValue.content;
    if (unusedBits !== 0) return false;
    const mlDsa = postQuantumAlgorithm(key.algorithm);
    if (mlDsa) return !signatureAlgorithm.parameters && verifyMlDsa(mlDsa, spki, tbs, signature);
    return [scheme.hash, tbs, { key: loadPublicKey(spki), ...scheme.pss }, signature];
  } catch {
    return false;
  }
}

/** False also for unknown algorithms and unusable keys. Throws only for a key over the size limit. */
export function verifySignature(signed: Signed, spki: Buffer): boolean {
  const check = prepareCheck(signed, spki);
  try {
    return typeof check === "boolean" ? check : verify(...check);
  } catch {
    return false;
  }
}

const verifyInThreadPool = promisify(verify);

/** `verifySignature` in another thread, for a server. */
export async function verifySignatureAside(signed: Signed, spki: Buffer): Promise<boolean> {
  const check = prepareCheck(signed, spki);
  return typeof check === "boolean" ? check : verifyInThreadPool(...check).catch(() => false);
}

function requireKeyWithinLimit({ bits = 0 }: KeyDescription): void {
  if (bits > LIMITS.keyBits) throw limitExceeded("The key size", `${LIMITS.keyBits} bits`);
}

/** The defaults in keytool's manual. */
function defaultHash({ algorithm, bits = 0 }: KeyDescription): string {
  if (algorithm === "EC") return bits < 512 ? "sha384" : "sha512";
  if (algorithm === "DSA" || bits < 624) return "sha256";
  return bits <= 7680 ? "sha384" : "sha512";
}

function chooseAlgorithm(key: KeyDescription, name: string | undefined): SignatureAlgorithm {
  const usable = SIGNATURE_ALGORITHMS.filter(
    (known) => signsWith(known, key.algorithm) && known.hash !== "md2",
  );
  if (usable.length === 0) {
    throw new KeyloftError(
      "invalid-input",
      `${key.label} keys cannot sign. Have another key sign for this one.`,
    );
  }
  const fold = (text: string): string => text.toLowerCase().replaceAll("-", "");
  const chosen = usable.find((known) => {
    if (name === undefined)
      return known.key === key.algorithm && (!known.hash || known.hash === defaultHash(key));
    return (
      fold(name) === fold(known.name) ||
      name === known.oid ||
      (fold(name) === "eddsa" && known.key.startsWith("Ed")) ||
      (fold(name) === "mldsa" && known.key.startsWith("ML-DSA"))
    );
  });
  if (chosen) return chosen;
  const choices = signatureChoices(key.algorithm).slice(0, 3).join(", ");
  throw new KeyloftError(
    "invalid-input",
    `${key.label} keys cannot sign with "${name}". Use ${choices}.`,
  );
}

function pssParameters(spki: Buffer, key: KeyDescription): Buffer {
  // A key that carries parameters may sign with no others (RFC 4055 §3.3).
  const { parameters } = readAlgorithm(Asn1.parse(spki).at(0));
  if (parameters?.tag === Tag.sequence) return parameters.bytes;
  // The salt is as long as the hash, and a short modulus has no room for two SHA-384 values.
  const hash = (key.bits ?? 0) < 800 ? "sha256" : defaultHash(key);
  const digest = der.algorithm(
    PSS_HASHES.find((known) => known.hash === hash)?.oid ?? "",
    der.NULL,
  );
  return der.sequence(
    der.explicit(0, digest),
    der.explicit(1, der.algorithm(MGF1, digest)),
    der.explicit(2, der.integer(Number(hash.slice(3)) / 8)),
  );
}

/** The identifier under which the holder of `spki` signs, by keytool's name or else its default. */
export function signatureAlgorithmFor(spki: Buffer, name?: string): AlgorithmIdentifier {
  const key = describeKey(spki);
  requireKeyWithinLimit(key);
  const chosen = chooseAlgorithm(key, name);
  // RFC 4055 §5 wants NULL parameters for RSA. The other algorithms have none.
  const fixedParameters = chosen.key === "RSA" ? der.NULL : undefined;
  const parameters = chosen.key === "RSASSA-PSS" ? pssParameters(spki, key) : fixedParameters;
  return readAlgorithm(Asn1.parse(der.algorithm(chosen.oid, parameters)));
}
