/** The key algorithms and curves that Keyloft knows. Plain data, so that a form can import it. */

/** FIPS 204 §4: the size of the matrix, and the bound on secret coefficients. */
export interface MlDsaParameters {
  readonly k: number;
  readonly l: number;
  readonly eta: number;
}

export interface PostQuantumFacts {
  readonly seedBytes: number;
  /** The private key that the seed expands to. */
  readonly expandedBytes: number;
  readonly publicBytes: number;
  /** Absent for ML-KEM. */
  readonly mlDsa?: MlDsaParameters;
}

interface KeyAlgorithmFacts {
  readonly oid: string;
  /** What node:crypto calls it. */
  readonly nodeType: string;
  /** Keys that only agree on secrets need another key to sign their certificate. */
  readonly signs: boolean;
  /** keytool's default size, or the only one. Post-quantum keys have no size in bits. */
  readonly defaultBits?: number;
  /** Sizes worth offering in a form. Absent where a curve decides. */
  readonly sizes?: readonly number[];
  readonly postQuantum?: PostQuantumFacts;
}

const RSA_SIZES = [2048, 3072, 4096, 8192];

/** RFC 9881 §2, and FIPS 204 table 2. */
function mlDsa(arc: number, parameters: MlDsaParameters, expandedBytes: number): KeyAlgorithmFacts {
  const { k, l } = parameters;
  return {
    oid: `2.16.840.1.101.3.4.3.${arc}`,
    nodeType: `ml-dsa-${k}${l}`,
    signs: true,
    postQuantum: { seedBytes: 32, expandedBytes, publicBytes: 32 + 320 * k, mlDsa: parameters },
  };
}

/** FIPS 203 tables 2 and 3. */
function mlKem(arc: number, k: number): KeyAlgorithmFacts {
  return {
    oid: `2.16.840.1.101.3.4.4.${arc}`,
    nodeType: `ml-kem-${256 * k}`,
    signs: false,
    postQuantum: { seedBytes: 64, expandedBytes: 96 + 768 * k, publicBytes: 32 + 384 * k },
  };
}

const ALGORITHMS = {
  RSA: {
    oid: "1.2.840.113549.1.1.1",
    nodeType: "rsa",
    signs: true,
    defaultBits: 3072,
    sizes: RSA_SIZES,
  },
  "RSASSA-PSS": {
    oid: "1.2.840.113549.1.1.10",
    nodeType: "rsa-pss",
    signs: true,
    defaultBits: 3072,
    sizes: RSA_SIZES,
  },
  EC: { oid: "1.2.840.10045.2.1", nodeType: "ec", signs: true, defaultBits: 384 },
  Ed25519: { oid: "1.3.101.112", nodeType: "ed25519", signs: true, defaultBits: 255 },
  Ed448: { oid: "1.3.101.113", nodeType: "ed448", signs: true, defaultBits: 448 },
  DSA: {
    oid: "1.2.840.10040.4.1",
    nodeType: "dsa",
    signs: true,
    defaultBits: 2048,
    sizes: [2048, 3072],
  },
  X25519: { oid: "1.3.101.110", nodeType: "x25519", signs: false, defaultBits: 255 },
  X448: { oid: "1.3.101.111", nodeType: "x448", signs: false, defaultBits: 448 },
  DH: {
    oid: "1.2.840.113549.1.3.1",
    nodeType: "dh",
    signs: false,
    defaultBits: 3072,
    sizes: [2048, 3072, 4096, 6144, 8192],
  },
  "ML-DSA-44": mlDsa(17, { k: 4, l: 4, eta: 2 }, 2560),
  "ML-DSA-65": mlDsa(18, { k: 6, l: 5, eta: 4 }, 4032),
  "ML-DSA-87": mlDsa(19, { k: 8, l: 7, eta: 2 }, 4896),
  "ML-KEM-512": mlKem(1, 2),
  "ML-KEM-768": mlKem(2, 3),
  "ML-KEM-1024": mlKem(3, 4),
};

export type KeyAlgorithm = keyof typeof ALGORITHMS;
export const KEY_ALGORITHMS: Readonly<Record<KeyAlgorithm, KeyAlgorithmFacts>> = ALGORITHMS;

export interface Curve {
  /** The SEC 2 or RFC 5639 name, which keytool prints and takes as `-groupname`. */
  readonly name: string;
  readonly oid: string;
  readonly bits: number;
  readonly nistName?: string;
  /** OpenSSL's name, where it differs. */
  readonly opensslName?: string;
}

export const CURVES: readonly Curve[] = [
  {
    name: "secp256r1",
    oid: "1.2.840.10045.3.1.7",
    bits: 256,
    nistName: "P-256",
    opensslName: "prime256v1",
  },
  { name: "secp384r1", oid: "1.3.132.0.34", bits: 384, nistName: "P-384" },
  { name: "secp521r1", oid: "1.3.132.0.35", bits: 521, nistName: "P-521" },
  { name: "secp256k1", oid: "1.3.132.0.10", bits: 256 },
  { name: "brainpoolP256r1", oid: "1.3.36.3.3.2.8.1.1.7", bits: 256 },
  { name: "brainpoolP320r1", oid: "1.3.36.3.3.2.8.1.1.9", bits: 320 },
  { name: "brainpoolP384r1", oid: "1.3.36.3.3.2.8.1.1.11", bits: 384 },
  { name: "brainpoolP512r1", oid: "1.3.36.3.3.2.8.1.1.13", bits: 512 },
  { name: "secp224r1", oid: "1.3.132.0.33", bits: 224, nistName: "P-224" },
  {
    name: "secp192r1",
    oid: "1.2.840.10045.3.1.1",
    bits: 192,
    nistName: "P-192",
    opensslName: "prime192v1",
  },
];

/** Finds a curve by any of its names, in any letter case, or by its OID. */
export function findCurve(text: string): Curve | undefined {
  const wanted = text.toLowerCase().replace(/^nist /, "");
  return CURVES.find(({ name, oid, nistName, opensslName }) =>
    [name, oid, nistName, opensslName].some((known) => known?.toLowerCase() === wanted),
  );
}

/** What to generate. Whatever is left out takes keytool's default. */
export interface KeySpec {
  readonly algorithm: KeyAlgorithm;
  readonly bits?: number;
  readonly curve?: string;
}

export interface KeyChoice {
  /** Stable, for forms and the API: `ec-p-256`, `rsa-3072`, `ed25519`. */
  readonly id: string;
  readonly label: string;
  readonly spec: KeySpec;
}

function choice(label: string, spec: KeySpec): KeyChoice {
  return { id: label.toLowerCase().replace(" ", "-"), label, spec };
}

/** Every key that is still fit to generate, as one list for a menu. */
export const KEY_CHOICES: readonly KeyChoice[] = (
  Object.keys(ALGORITHMS) as KeyAlgorithm[]
).flatMap((algorithm) => {
  if (algorithm === "EC") {
    return CURVES.filter(({ bits }) => bits >= 256).map(({ name, nistName }) =>
      choice(`EC ${nistName ?? name}`, { algorithm, curve: name }),
    );
  }
  const { sizes } = KEY_ALGORITHMS[algorithm];
  return (
    sizes?.map((bits) => choice(`${algorithm} ${bits}`, { algorithm, bits })) ?? [
      choice(algorithm, { algorithm }),
    ]
  );
});
