/** The only way that a certificate, request or CRL is signed. Callers never see a private key. */
import { type KeyObject, sign } from "node:crypto";
import { promisify } from "node:util";
import type { AlgorithmIdentifier } from "../asn1/reader";
import * as der from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { loadPrivateKey, publicKeyOf, samePublicKey } from "../keys/keys";
import { loadPostQuantumKey } from "../keys/post-quantum";
import { postQuantumAlgorithmOf } from "../keys/post-quantum-forms";
import { signatureName, signatureScheme } from "./signature";

/** A key that can sign, wherever it is kept. It may be slow, so never sign while holding a lock. */
export interface Signer {
  /** The SubjectPublicKeyInfo. */
  readonly publicKey: Buffer;
  /** Hashes and signs `bytes`. Returns the content of the `signatureValue` of RFC 5280 §4.1.1.3. */
  sign(bytes: Buffer, algorithm: AlgorithmIdentifier): Promise<Buffer>;
}

const signInThreadPool = promisify(sign);

/** Handing a P-256 or Ed25519 signature to the thread pool costs more than making it. */
function isQuickToSign(privateKey: KeyObject, bytes: Buffer): boolean {
  const quickKey =
    privateKey.asymmetricKeyType === "ed25519" ||
    privateKey.asymmetricKeyDetails?.namedCurve === "prime256v1";
  return quickKey && bytes.length < 65_536;
}

/** Signs with a key in memory. Reuse it: loading a key costs several EC signatures. */
export function softwareSigner(pkcs8: Buffer): Signer {
  const postQuantum = postQuantumAlgorithmOf(pkcs8);
  if (postQuantum) {
    const key = loadPostQuantumKey(postQuantum, pkcs8);
    return { publicKey: key.spki, sign: async (bytes) => key.sign(bytes) };
  }
  const privateKey = loadPrivateKey(pkcs8);
  return {
    publicKey: publicKeyOf(privateKey),
    async sign(bytes, algorithm) {
      const scheme = signatureScheme(algorithm);
      try {
        if (!scheme) throw new Error("The algorithm's parameters are not supported.");
        const key = { key: privateKey, ...scheme.pss };
        return isQuickToSign(privateKey, bytes)
          ? sign(scheme.hash, bytes, key)
          : await signInThreadPool(scheme.hash, bytes, key);
      } catch (cause) {
        const message = `This key cannot make a ${signatureName(algorithm)} signature. Choose another algorithm or a longer key.`;
        throw new KeyloftError("unsupported", message, { cause });
      }
    },
  };
}

/** Throws unless `signer` holds the private half of `spki`. */
export function requireSignerFor(signer: Signer, spki: Buffer): void {
  if (!samePublicKey(signer.publicKey, spki)) {
    throw new KeyloftError(
      "invalid-input",
      "The signing key does not belong to the signer's certificate.",
    );
  }
}

/** Signs `tbs` and wraps it in the envelope that certificates, requests and CRLs share. */
export async function signEnvelope(
  tbs: Buffer,
  algorithm: AlgorithmIdentifier,
  signer: Signer,
): Promise<Buffer> {
  return der.sequence(tbs, algorithm.der, der.bitString(await signer.sign(tbs, algorithm)));
}
