import { createPublicKey, ECDH } from "node:crypto";
import { describe, expect, it } from "vitest";
import { attempt, missing } from "@/testing/tools";
import { Asn1 } from "../asn1/reader";
import * as der from "../asn1/writer";
import { KEY_ALGORITHMS } from "./key-algorithms";
import { keyIdentity } from "./key-identity";
import { generateKeyPair, rsaPublicKeyInfo, samePublicKey } from "./keys";

const withKey = (spki, key) => der.sequence(Asn1.parse(spki).at(0).bytes, der.bitString(key));
const keyOf = (spki) => Asn1.parse(spki).at(1).bits();

describe.each(["secp256r1", "secp384r1", "secp521r1"])("a key on %s", async (curve) => {
  const { spki } = await generateKeyPair({ algorithm: "EC", curve });
  const { namedCurve } = createPublicKey({
    key: spki,
    format: "der",
    type: "spki",
  }).asymmetricKeyDetails;
  const inForm = (form) => ECDH.convertKey(keyOf(spki), namedCurve, undefined, undefined, form);

  it.each(["compressed", "hybrid"])("is itself in %s form", (form) => {
    const other = withKey(spki, inForm(form));
    expect([keyIdentity(other), samePublicKey(spki, other)]).toEqual([keyIdentity(spki), true]);
  });

  it.skipIf(missing("openssl"))("is itself with its curve spelled out", () => {
    const args = "ec -pubin -inform DER -outform DER -param_enc explicit".split(" ");
    const { bytes } = attempt("openssl", args, { input: spki });
    expect(bytes.length).toBeGreaterThan(spki.length);
    expect([keyIdentity(bytes), samePublicKey(spki, bytes)]).toEqual([keyIdentity(spki), true]);
  });

  it("shares its identity with its negation, which is not the same key", () => {
    const point = inForm("compressed");
    point[0] ^= 1;
    const negated = withKey(spki, point);
    expect([keyIdentity(negated), samePublicKey(spki, negated)]).toEqual([
      keyIdentity(spki),
      false,
    ]);
  });
});

it("knows an RSA key by its modulus, under any identifier, padding or exponent", async () => {
  const { spki } = await generateKeyPair({ algorithm: "RSA", bits: 1024 });
  const [modulus, exponent] = Asn1.parse(keyOf(spki)).children;
  const same = [
    der.sequence(der.algorithm(KEY_ALGORITHMS.RSA.oid), der.bitString(keyOf(spki))),
    der.sequence(der.algorithm(KEY_ALGORITHMS["RSASSA-PSS"].oid), der.bitString(keyOf(spki))),
    rsaPublicKeyInfo(
      der.sequence(der.tagged(2, [Buffer.alloc(1), modulus.content]), exponent.bytes),
    ),
  ];
  const otherExponent = rsaPublicKeyInfo(der.sequence(modulus.bytes, der.integer(3)));
  expect(new Set([spki, ...same, otherExponent].map(keyIdentity)).size).toBe(1);
  expect([...same, otherExponent].map((other) => samePublicKey(spki, other))).toEqual([
    true,
    true,
    true,
    false,
  ]);
});

it("tells different keys apart, and has an answer for bytes that are no key", async () => {
  const specs = [{ algorithm: "EC" }, { algorithm: "Ed25519" }, { algorithm: "DSA", bits: 1024 }];
  const pairs = await Promise.all([...specs, ...specs].map(generateKeyPair));
  const keys = [...pairs.map(({ spki }) => spki), Buffer.from("junk"), der.sequence()];
  expect(new Set(keys.map(keyIdentity)).size).toBe(keys.length);
});
