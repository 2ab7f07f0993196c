/** Signature algorithms under keytool's names. Plain data, so that a form can import it. */
import { KEY_ALGORITHMS, type KeyAlgorithm } from "./key-algorithms";

export interface SignatureAlgorithm {
  readonly name: string;
  readonly oid: string;
  readonly key: KeyAlgorithm;
  /** node:crypto's name. EdDSA and ML-DSA have none, and RSASSA-PSS names its own in its parameters. */
  readonly hash: string | undefined;
}

const PKCS1 = "1.2.840.113549.1.1";
const X962 = "1.2.840.10045.4";
const NIST = "2.16.840.1.101.3.4.3";

function family(
  key: KeyAlgorithm,
  suffix: string,
  oids: Record<string, string>,
): SignatureAlgorithm[] {
  return Object.entries(oids).map(([digest, oid]) => ({
    name: `${digest}with${suffix}`,
    oid,
    key,
    hash: digest.toLowerCase().replace("/", "-"),
  }));
}

export const SIGNATURE_ALGORITHMS: readonly SignatureAlgorithm[] = [
  ...family("RSA", "RSA", {
    SHA256: `${PKCS1}.11`,
    SHA384: `${PKCS1}.12`,
    SHA512: `${PKCS1}.13`,
    SHA224: `${PKCS1}.14`,
    "SHA512/224": `${PKCS1}.15`,
    "SHA512/256": `${PKCS1}.16`,
    "SHA3-224": `${NIST}.13`,
    "SHA3-256": `${NIST}.14`,
    "SHA3-384": `${NIST}.15`,
    "SHA3-512": `${NIST}.16`,
    SHA1: `${PKCS1}.5`,
    MD5: `${PKCS1}.4`,
    MD2: `${PKCS1}.2`,
  }),
  { name: "RSASSA-PSS", oid: `${PKCS1}.10`, key: "RSASSA-PSS", hash: undefined },
  ...family("EC", "ECDSA", {
    SHA256: `${X962}.3.2`,
    SHA384: `${X962}.3.3`,
    SHA512: `${X962}.3.4`,
    SHA224: `${X962}.3.1`,
    "SHA3-224": `${NIST}.9`,
    "SHA3-256": `${NIST}.10`,
    "SHA3-384": `${NIST}.11`,
    "SHA3-512": `${NIST}.12`,
    SHA1: `${X962}.1`,
  }),
  { name: "Ed25519", oid: "1.3.101.112", key: "Ed25519", hash: undefined },
  { name: "Ed448", oid: "1.3.101.113", key: "Ed448", hash: undefined },
  // RFC 9881 §2: the key and its signatures share one identifier.
  ...(Object.keys(KEY_ALGORITHMS) as KeyAlgorithm[])
    .filter((key) => KEY_ALGORITHMS[key].postQuantum?.mlDsa)
    .map((key) => ({ name: key, oid: KEY_ALGORITHMS[key].oid, key, hash: undefined })),
  ...family("DSA", "DSA", {
    SHA256: `${NIST}.2`,
    SHA384: `${NIST}.3`,
    SHA512: `${NIST}.4`,
    SHA224: `${NIST}.1`,
    "SHA3-224": `${NIST}.5`,
    "SHA3-256": `${NIST}.6`,
    "SHA3-384": `${NIST}.7`,
    "SHA3-512": `${NIST}.8`,
    SHA1: "1.2.840.10040.4.3",
  }),
  // The OIW's older identifiers. Being last, they are read but never written.
  ...family("RSA", "RSA", { SHA1: "1.3.14.3.2.29" }),
  ...family("DSA", "DSA", { SHA1: "1.3.14.3.2.27" }),
];

/** Hashes in which collisions can be made, with the names people know them by. */
export const BROKEN_HASHES: Partial<Record<string, string>> = {
  md2: "MD2",
  md5: "MD5",
  sha1: "SHA-1",
};

export function signsWith(algorithm: SignatureAlgorithm, key: KeyAlgorithm | undefined): boolean {
  return algorithm.key === key || (algorithm.key === "RSASSA-PSS" && key === "RSA");
}

/** The names worth offering for a key, the usual ones first. */
export function signatureChoices(key: KeyAlgorithm | undefined): string[] {
  return SIGNATURE_ALGORITHMS.filter(
    (algorithm) => signsWith(algorithm, key) && !BROKEN_HASHES[algorithm.hash ?? ""],
  ).map(({ name }) => name);
}
