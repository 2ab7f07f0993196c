import { describe, expect, test } from "vitest";
import { issue, newKey } from "@/testing/issuing";
import { MUTATION_TIMEOUT, readMutations } from "@/testing/mutation";
import * as der from "../asn1/writer";
import { whyJavaRefusesKey } from "../java/compatibility";
import { verifySignature } from "../x509/signature";
import { viewChain } from "../view/certificate-view";
import { KEY_ALGORITHMS, type KeyAlgorithm } from "./key-algorithms";
import { describeKey, generateKeyPair, publicKeyOf } from "./keys";
import { postQuantumAlgorithm, publicKeyInfo, writeKeyParts } from "./post-quantum-forms";
import { expandSeed } from "./post-quantum-library";

const NAMES = (Object.keys(KEY_ALGORITHMS) as KeyAlgorithm[]).filter(postQuantumAlgorithm);

function flipped(bytes: Buffer, at: number) {
  const copy = Buffer.from(bytes);
  copy[(at + copy.length) % copy.length] ^= 1;
  return copy;
}

describe.each(NAMES)("%s", (name) => {
  const algorithm = postQuantumAlgorithm(name);
  const seed = Buffer.alloc(algorithm.seedBytes, 7);
  const { expanded, publicKey } = expandSeed(algorithm, seed);
  const standard = (parts) => writeKeyParts(algorithm, parts);
  const early = (bytes) =>
    der.sequence(der.integer(0), der.algorithm(algorithm.oid), der.octetString(bytes));

  test("has one public key in every form of its private key", () => {
    const forms = [
      ...[{ seed }, { expanded }, { seed, expanded }].map(standard),
      ...[seed, der.octetString(seed), expanded].map(early),
      early(der.octetString(Buffer.concat([expanded, publicKey]))),
    ];
    for (const form of forms)
      expect(publicKeyOf(form)).toEqual(publicKeyInfo(algorithm, publicKey));
    expect(forms.slice(0, 3).map((form) => whyJavaRefusesKey(form) !== undefined)).toEqual([
      true,
      false,
      true,
    ]);
  });

  test("refuses a key whose parts disagree", () => {
    // For ML-DSA: rho, tr, s1 and t0. For ML-KEM: the public key and its hash.
    const places = algorithm.mlDsa ? [0, 64, 130, -1] : [-70, -40];
    const keys = [
      standard({ seed: flipped(seed, 0), expanded }),
      early(der.octetString(Buffer.concat([expanded, flipped(publicKey, 40)]))),
      ...places.map((at) => standard({ expanded: flipped(expanded, at) })),
    ];
    for (const key of keys) expect(() => publicKeyOf(key)).toThrow("parts disagree");
    expect(() => publicKeyOf(standard({ seed: seed.subarray(1) }))).toThrow("length is wrong");
  });

  test("is generated in the form that Java reads, and takes no size", async () => {
    const { pkcs8, spki } = await generateKeyPair({ algorithm: name });
    expect([publicKeyOf(pkcs8), describeKey(spki).label]).toEqual([spki, name]);
    expect(whyJavaRefusesKey(pkcs8)).toBeUndefined();
    await expect(generateKeyPair({ algorithm: name, bits: 2048 })).rejects.toThrow("no size");
  });
});

test("a signature holds only for its own bytes and key, and lint warns of it", async () => {
  const key = await newKey({ algorithm: "ML-DSA-44" });
  const root = await issue("intermediate-ca", "CN=Root", undefined, {}, key);
  const { chain } = await issue("tls-server", "CN=a.test", root);
  const [leaf] = chain;
  expect([
    verifySignature(leaf, key.spki),
    verifySignature({ ...leaf, tbs: flipped(leaf.tbs, 20) }, key.spki),
    verifySignature({ ...leaf, signature: leaf.signature.subarray(1) }, key.spki),
    verifySignature(leaf, (await newKey({ algorithm: "ML-DSA-44" })).spki),
    verifySignature(leaf, (await newKey({ algorithm: "ML-DSA-65" })).spki),
  ]).toEqual([true, false, false, false, false]);
  expect(viewChain(chain).map(({ findings }) => findings.map(({ message }) => message))).toEqual([
    [expect.stringContaining("Browsers do not accept ML-DSA-44 signatures yet")],
    [expect.stringContaining("Browsers do not accept ML-DSA-44 keys yet")],
  ]);
});

test(
  "mutations of a private key give a result or one of our errors",
  async () => {
    const algorithm = postQuantumAlgorithm("ML-DSA-44");
    const pkcs8 = writeKeyParts(algorithm, expandSeed(algorithm, Buffer.alloc(32)));
    const { crashes, refused } = await readMutations(pkcs8, publicKeyOf);
    expect([crashes, refused > 0]).toEqual([[], true]);
  },
  MUTATION_TIMEOUT,
);
