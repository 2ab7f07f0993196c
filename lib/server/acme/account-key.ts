/** The public key that a client signs with. */
import { createPublicKey, type JsonWebKey, type KeyObject } from "node:crypto";
import type { JWK } from "jose";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { isSignedBy, type Jws, requireSignatureAlgorithm } from "./jws";
import { AcmeProblem, malformed } from "./problem";

export interface AccountKey {
  /** Its required members alone, each in its shortest form, however the client wrote them. */
  readonly jwk: JWK;
  readonly spki: Buffer;
  readonly identity: string;
}

const CURVES = ["prime256v1", "secp384r1", "secp521r1"];
/** The upper limits keep the work of checking a stranger's signature small. */
const RSA_BITS = { least: 2048, most: 8192 };
const MAX_EXPONENT = 2n ** 32n;

function isAccepted({ asymmetricKeyType: type, asymmetricKeyDetails }: KeyObject): boolean {
  const { namedCurve = "", modulusLength = 0, publicExponent = 0n } = asymmetricKeyDetails ?? {};
  if (type !== "rsa") return type === "ed25519" || CURVES.includes(namedCurve);
  const hasSoundExponent =
    publicExponent > 1n && publicExponent < MAX_EXPONENT && publicExponent % 2n === 1n;
  return hasSoundExponent && modulusLength >= RSA_BITS.least && modulusLength <= RSA_BITS.most;
}

function load(jwk: object): KeyObject | undefined {
  try {
    return createPublicKey({ key: jwk as JsonWebKey, format: "jwk" });
  } catch {
    return undefined;
  }
}

export function readAccountKey(jwk: unknown): AccountKey {
  const isObject = typeof jwk === "object" && jwk !== null;
  if (isObject && "d" in jwk)
    throw new AcmeProblem("badPublicKey", "This is a private key. Send only the public part.");
  const key = isObject ? load(jwk) : undefined;
  if (!key || !isAccepted(key)) {
    throw new AcmeProblem(
      "badPublicKey",
      `The key must be a JWK for P-256, P-384, P-521, Ed25519, or RSA of ${RSA_BITS.least} to ${RSA_BITS.most} bits.`,
    );
  }
  const spki = key.export({ type: "spki", format: "der" });
  return { jwk: key.export({ format: "jwk" }) as JWK, spki, identity: keyIdentity(spki) };
}

export async function requireSignedBy(jws: Jws, jwk: JWK): Promise<void> {
  requireSignatureAlgorithm(jws);
  if (await isSignedBy(jws, jwk)) return;
  throw malformed(
    "The signature does not verify. Check that the key and algorithm are the right ones.",
  );
}

/** The key in the header of `jws`, which must also have signed it. */
export async function embeddedKeyOf(jws: Jws): Promise<AccountKey> {
  if (!jws.header.jwk) throw malformed('This request must give its key as "jwk", and no "kid".');
  requireSignatureAlgorithm(jws);
  const key = readAccountKey(jws.header.jwk);
  await requireSignedBy(jws, key.jwk);
  return key;
}
