/** ML-DSA and ML-KEM from @noble/post-quantum, for a Node that lacks them. */
import type * as MlDsa from "@noble/post-quantum/ml-dsa.js";
import type * as MlKem from "@noble/post-quantum/ml-kem.js";
import { isConsistentMlDsaKey } from "./ml-dsa-consistency";
import type { KeyParts, PostQuantumAlgorithm } from "./post-quantum-forms";

/* eslint-disable @typescript-eslint/no-require-imports --
   Checking a signature is synchronous, so `import()` cannot put the loading off until it is needed. */
function exportName({ name }: PostQuantumAlgorithm): string {
  return name.toLowerCase().replace("-", "_").replace("-", "");
}

export function mlDsa(algorithm: PostQuantumAlgorithm): typeof MlDsa.ml_dsa44 {
  const library = require("@noble/post-quantum/ml-dsa.js") as typeof MlDsa;
  return library[exportName(algorithm) as "ml_dsa44"];
}

function mlKem(algorithm: PostQuantumAlgorithm): typeof MlKem.ml_kem512 {
  const library = require("@noble/post-quantum/ml-kem.js") as typeof MlKem;
  return library[exportName(algorithm) as "ml_kem512"];
}
/* eslint-enable @typescript-eslint/no-require-imports */

export interface ExpandedKey {
  readonly expanded: Buffer;
  readonly publicKey: Buffer;
}

export function expandSeed(algorithm: PostQuantumAlgorithm, seed: Buffer): ExpandedKey {
  const { secretKey, publicKey } = (algorithm.mlDsa ? mlDsa : mlKem)(algorithm).keygen(seed);
  return { expanded: Buffer.from(secretKey), publicKey: Buffer.from(publicKey) };
}

/** Undefined if the key contradicts itself. */
function checkedPublicKey(algorithm: PostQuantumAlgorithm, expanded: Buffer): Buffer | undefined {
  if (algorithm.mlDsa) {
    const publicKey = Buffer.from(mlDsa(algorithm).getPublicKey(expanded));
    return isConsistentMlDsaKey(algorithm.mlDsa, expanded, publicKey) ? publicKey : undefined;
  }
  // FIPS 203 §7.1: the pair-wise consistency test. Decapsulating also checks the public key's hash.
  const kem = mlKem(algorithm);
  const publicKey = Buffer.from(kem.getPublicKey(expanded));
  const { cipherText, sharedSecret } = kem.encapsulate(publicKey);
  return Buffer.from(sharedSecret).equals(kem.decapsulate(cipherText, expanded))
    ? publicKey
    : undefined;
}

/** Undefined if the parts disagree. The library throws for some such keys. */
export function completeKey(
  algorithm: PostQuantumAlgorithm,
  { seed, expanded }: KeyParts,
): ExpandedKey | undefined {
  if (seed) {
    const key = expandSeed(algorithm, seed);
    return !expanded || expanded.equals(key.expanded) ? key : undefined;
  }
  const publicKey = expanded && checkedPublicKey(algorithm, expanded);
  return publicKey && { expanded, publicKey };
}
