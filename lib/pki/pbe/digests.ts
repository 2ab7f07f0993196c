import { KeyloftError } from "../base/error";

const NIST = "2.16.840.1.101.3.4.2";
const RSA = "1.2.840.113549.2";
const SM3 = "1.2.156.10197.1.401";

/** Digests under Node's names. `size` and `block` are in bytes: u and v in RFC 7292 §B.2. */
export const DIGESTS = {
  md5: { label: "MD5", oid: `${RSA}.5`, hmacOid: `${RSA}.6`, size: 16, block: 64 },
  sha1: { label: "SHA-1", oid: "1.3.14.3.2.26", hmacOid: `${RSA}.7`, size: 20, block: 64 },
  sha224: { label: "SHA-224", oid: `${NIST}.4`, hmacOid: `${RSA}.8`, size: 28, block: 64 },
  sha256: { label: "SHA-256", oid: `${NIST}.1`, hmacOid: `${RSA}.9`, size: 32, block: 64 },
  sha384: { label: "SHA-384", oid: `${NIST}.2`, hmacOid: `${RSA}.10`, size: 48, block: 128 },
  sha512: { label: "SHA-512", oid: `${NIST}.3`, hmacOid: `${RSA}.11`, size: 64, block: 128 },
  "sha512-224": {
    label: "SHA-512/224",
    oid: `${NIST}.5`,
    hmacOid: `${RSA}.12`,
    size: 28,
    block: 128,
  },
  "sha512-256": {
    label: "SHA-512/256",
    oid: `${NIST}.6`,
    hmacOid: `${RSA}.13`,
    size: 32,
    block: 128,
  },
  "sha3-224": { label: "SHA3-224", oid: `${NIST}.7`, hmacOid: `${NIST}.13`, size: 28, block: 144 },
  "sha3-256": { label: "SHA3-256", oid: `${NIST}.8`, hmacOid: `${NIST}.14`, size: 32, block: 136 },
  "sha3-384": { label: "SHA3-384", oid: `${NIST}.9`, hmacOid: `${NIST}.15`, size: 48, block: 104 },
  "sha3-512": { label: "SHA3-512", oid: `${NIST}.10`, hmacOid: `${NIST}.16`, size: 64, block: 72 },
  ripemd160: {
    label: "RIPEMD-160",
    oid: "1.3.36.3.2.1",
    hmacOid: "1.3.6.1.5.5.8.1.4",
    size: 20,
    block: 64,
  },
  sm3: { label: "SM3", oid: SM3, hmacOid: `${SM3}.2`, size: 32, block: 64 },
} as const;

export type DigestName = keyof typeof DIGESTS;

// RFC 3370 §3.1 gave HMAC-SHA-1 and HMAC-MD5 identifiers of their own, which NSS writes.
const IPSEC_HMACS: Partial<Record<string, DigestName>> = {
  "1.3.6.1.5.5.8.1.1": "md5",
  "1.3.6.1.5.5.8.1.2": "sha1",
};

export function unsupportedAlgorithm(oid: string): KeyloftError {
  return new KeyloftError(
    "unsupported",
    `This is protected with an algorithm that Keyloft does not know (${oid}). Export it again with AES-256-CBC and SHA-256.`,
  );
}

/** The digest that `oid` names, alone or inside an HMAC. */
export function digestOf(oid: string): DigestName {
  const name =
    (Object.keys(DIGESTS) as DigestName[]).find(
      (key) => DIGESTS[key].oid === oid || DIGESTS[key].hmacOid === oid,
    ) ?? IPSEC_HMACS[oid];
  if (!name) throw unsupportedAlgorithm(oid);
  return name;
}
