/** The key that signs an account's requests. */
import { createPublicKey, type KeyObject } from "node:crypto";
import { calculateJwkThumbprint, type JWK } from "jose";
import { KeyloftError } from "@/lib/pki/base/error";
import { describeKey, generateKeyPair, loadPrivateKey, publicKeyOf } from "@/lib/pki/keys/keys";

export interface AccountKey {
  readonly privateKey: KeyObject;
  /** Its JWS algorithm. */
  readonly alg: string;
  readonly jwk: JWK;
  /** RFC 7638. */
  readonly thumbprint: string;
}

const CURVE_ALGORITHMS = new Map([
  ["secp256r1", "ES256"],
  ["secp384r1", "ES384"],
  ["secp521r1", "ES512"],
]);

/** As PKCS#8. Every server accepts ES256 (RFC 8555 §6.2). */
export async function generateAccountKey(): Promise<Buffer> {
  return (await generateKeyPair({ algorithm: "EC", curve: "secp256r1" })).pkcs8;
}

export async function loadAccountKey(pkcs8: Buffer): Promise<AccountKey> {
  const privateKey = loadPrivateKey(pkcs8);
  const { algorithm, bits = 0, curve = "", label } = describeKey(publicKeyOf(privateKey));
  const alg = algorithm === "RSA" && bits >= 2048 ? "RS256" : CURVE_ALGORITHMS.get(curve);
  if (!alg) {
    throw new KeyloftError(
      "unsupported",
      `An ACME account key must be EC P-256, P-384 or P-521, or RSA of 2048 bits or more. This one is ${label}.`,
    );
  }
  const jwk = createPublicKey(privateKey).export({ format: "jwk" }) as JWK;
  return { privateKey, alg, jwk, thumbprint: await calculateJwkThumbprint(jwk) };
}
