/** Key pairs in a token. The objects of one pair, and its certificate, share a CKA_ID. */
import { randomBytes } from "node:crypto";
import { Asn1, readAlgorithm } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { KeyloftError } from "@/lib/pki/base/error";
import { type Curve, findCurve, KEY_ALGORITHMS, type KeySpec } from "@/lib/pki/keys/key-algorithms";
import {
  describeKey,
  generationOptions,
  loadPrivateKey,
  publicKeyOf,
  rsaPublicKeyInfo,
  samePublicKey,
} from "@/lib/pki/keys/keys";
import type { Template, TokenSession } from "./session";
import type { Handle } from "./slots";

export interface TokenKey {
  readonly id: Buffer;
  readonly handle: Handle;
  readonly spki: Buffer;
}

export const PRIVATE_KEY = { CKA_CLASS: "CKO_PRIVATE_KEY" };
export const PUBLIC_KEY = { CKA_CLASS: "CKO_PUBLIC_KEY" };

export const newKeyId = (): Buffer => randomBytes(20);

function keyTypeOf(algorithm: string | undefined): "CKK_RSA" | "CKK_EC" {
  if (algorithm === "RSA" || algorithm === "EC") return `CKK_${algorithm}`;
  throw new KeyloftError(
    "unsupported",
    `Keyloft puts RSA and EC keys in a token, and this one is ${algorithm ?? "of another kind"}.`,
  );
}

/** Left to itself a token may make a key that can be read out, as SoftHSM does for keytool. */
function privateKeyTemplate(
  session: TokenSession,
  operation: "generate" | "import",
  keyType: string,
  names: Template,
): Template {
  return {
    ...names,
    CKA_PRIVATE: true,
    CKA_SENSITIVE: true,
    CKA_EXTRACTABLE: false,
    CKA_SIGN: true,
    ...session.policy.attributesFor?.(operation, PRIVATE_KEY.CKA_CLASS, keyType),
    // As in Java, whatever a configuration says of new keys, a keystore's entry is kept.
    CKA_TOKEN: true,
  };
}

const unsigned = (bytes: Buffer): Buffer => der.integer(BigInt(`0x0${bytes.toString("hex")}`));

/** Undefined for a key of another kind. An RSA private key has these attributes too. */
async function readPublicKey(session: TokenSession, key: Handle): Promise<Buffer | undefined> {
  const modulus = await session.read(key, "CKA_MODULUS");
  if (modulus.length > 0) {
    const exponent = await session.read(key, "CKA_PUBLIC_EXPONENT");
    return rsaPublicKeyInfo(der.sequence(unsigned(modulus), unsigned(exponent)));
  }
  const parameters = await session.read(key, "CKA_EC_PARAMS");
  const stored = await session.read(key, "CKA_EC_POINT");
  if (parameters.length === 0 || stored.length === 0) return undefined;
  // The standard wraps the point in an OCTET STRING, and some modules do not.
  const wrapped = [2, 3].map((header) => stored.subarray(header));
  const point = wrapped.find((one) => one[0] === 4 && der.octetString(one).equals(stored));
  return der.sequence(
    der.algorithm(KEY_ALGORITHMS.EC.oid, parameters),
    der.bitString(point ?? stored),
  );
}

export async function generateTokenKey(
  session: TokenSession,
  spec: KeySpec,
  label: string,
): Promise<TokenKey> {
  const keyType = keyTypeOf(spec.algorithm);
  const size = generationOptions(spec) as { modulusLength: number } | { namedCurve: string };
  const id = newKeyId();
  const names = { CKA_ID: id, CKA_LABEL: Buffer.from(label) };
  const shape: Template =
    "namedCurve" in size
      ? { CKA_EC_PARAMS: der.oid((findCurve(size.namedCurve) as Curve).oid) }
      : { CKA_MODULUS_BITS: size.modulusLength, CKA_PUBLIC_EXPONENT: Buffer.of(1, 0, 1) };
  const { publicKey, privateKey } = await session.generateKeyPair(
    await session.chooseMechanism(
      keyType === "CKK_EC" ? "CKM_EC_KEY_PAIR_GEN" : "CKM_RSA_PKCS_KEY_PAIR_GEN",
    ),
    {
      ...names,
      ...shape,
      CKA_TOKEN: true,
      CKA_PRIVATE: false,
      CKA_VERIFY: true,
      ...session.policy.attributesFor?.("generate", PUBLIC_KEY.CKA_CLASS, keyType),
    },
    privateKeyTemplate(session, "generate", keyType, names),
  );
  const spki = await readPublicKey(session, publicKey);
  if (spki) return { id, handle: privateKey, spki };
  await session.destroy([privateKey, publicKey]);
  throw new KeyloftError("unsupported", "The token does not give out the new key's public half.");
}

/** RSAPrivateKey's fields after its version (RFC 8017 appendix A.1.2). */
const RSA_PARTS = [
  "CKA_MODULUS",
  "CKA_PUBLIC_EXPONENT",
  "CKA_PRIVATE_EXPONENT",
  "CKA_PRIME_1",
  "CKA_PRIME_2",
  "CKA_EXPONENT_1",
  "CKA_EXPONENT_2",
  "CKA_COEFFICIENT",
];

function keyMaterial(pkcs8: Buffer, keyType: "CKK_RSA" | "CKK_EC"): Template {
  const type = keyType === "CKK_RSA" ? "pkcs1" : "sec1";
  const [, ...fields] = Asn1.parse(loadPrivateKey(pkcs8).export({ type, format: "der" })).children;
  if (keyType === "CKK_EC") {
    const { parameters } = readAlgorithm(Asn1.parse(publicKeyOf(pkcs8)).at(0));
    return { CKA_EC_PARAMS: (parameters as Asn1).bytes, CKA_VALUE: (fields[0] as Asn1).octets() };
  }
  if (fields.length !== RSA_PARTS.length)
    throw new KeyloftError("unsupported", "A token cannot hold an RSA key of over two primes.");
  return Object.fromEntries(
    fields.map(({ content }, at) => [RSA_PARTS[at], content.subarray(content[0] === 0 ? 1 : 0)]),
  ) as Template;
}

export async function importTokenKey(
  session: TokenSession,
  pkcs8: Buffer,
  label: string,
): Promise<TokenKey> {
  const spki = publicKeyOf(pkcs8);
  const keyType = keyTypeOf(describeKey(spki).algorithm);
  const id = newKeyId();
  const handle = await session.create({
    ...PRIVATE_KEY,
    CKA_KEY_TYPE: keyType,
    ...keyMaterial(pkcs8, keyType),
    ...privateKeyTemplate(session, "import", keyType, {
      CKA_ID: id,
      CKA_LABEL: Buffer.from(label),
    }),
  });
  return { id, handle, spki };
}

export async function findPrivateKey(session: TokenSession, id: Buffer): Promise<Handle> {
  const [key, twin] = await session.find({ ...PRIVATE_KEY, CKA_ID: id });
  if (key && !twin) return key;
  const name = `the ID ${id.toString("hex") || "(empty)"}`;
  throw twin
    ? new KeyloftError("conflict", `Several keys in the token have ${name}. Give each its own.`)
    : new KeyloftError("unavailable", `The token has no private key with ${name}.`);
}

/** The CKA_ID of the pair with this public key, for one that has no certificate in the token. */
export async function findKeyId(session: TokenSession, spki: Buffer): Promise<Buffer | undefined> {
  for (const key of [...(await session.find(PUBLIC_KEY)), ...(await session.find(PRIVATE_KEY))]) {
    const found = await readPublicKey(session, key);
    if (found && samePublicKey(found, spki)) return session.read(key, "CKA_ID");
  }
  return undefined;
}

/** Whether it was made in the token and could never be taken out, so that no file has it. */
export async function isConfined(session: TokenSession, key: Handle): Promise<boolean> {
  for (const attribute of ["CKA_LOCAL", "CKA_ALWAYS_SENSITIVE", "CKA_NEVER_EXTRACTABLE"])
    if (!(await session.readFlag(key, attribute))) return false;
  return true;
}
