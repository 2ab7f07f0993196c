/** The `Signer` for a key in a token. */
import { hash as digestOf, verify } from "node:crypto";
import * as der from "@/lib/pki/asn1/writer";
import { KeyloftError } from "@/lib/pki/base/error";
import { describeKey, loadPublicKey } from "@/lib/pki/keys/keys";
import { type DigestName, DIGESTS } from "@/lib/pki/pbe/digests";
import { signatureName, signatureScheme } from "@/lib/pki/x509/signature";
import type { Signer } from "@/lib/pki/x509/signer";
import type { TokenSession } from "./session";
import type { Handle } from "./slots";

interface Signing {
  readonly session: TokenSession;
  readonly key: Handle;
  readonly bytes: Buffer;
  readonly hash: DigestName;
}

/** As it is written within a mechanism's name: SHA256, SHA3_256. */
const inNames = (hash: DigestName): string => hash.toUpperCase().replace("-", "_");

/**
 * Hashes here where the token allows, so that a large CRL does not travel to it. Some tokens only
 * sign what they have hashed themselves, and SoftHSM never hashes for ECDSA.
 */
async function signDigestOrBytes(
  { session, key, bytes }: Signing,
  digest: Buffer,
  [plain, hashing]: readonly [string, string],
  parameter?: object,
): Promise<Buffer> {
  const mechanism = await session.chooseMechanism(plain, hashing);
  return session.sign(key, mechanism, mechanism === plain ? digest : bytes, parameter);
}

/** RFC 8017 §9.2. */
function signPkcs1(signing: Signing): Promise<Buffer> {
  const { hash, bytes } = signing;
  const digestInfo = der.sequence(
    der.algorithm(DIGESTS[hash].oid, der.NULL),
    der.octetString(digestOf(hash, bytes, "buffer")),
  );
  return signDigestOrBytes(signing, digestInfo, ["CKM_RSA_PKCS", `CKM_${inNames(hash)}_RSA_PKCS`]);
}

function signPss(signing: Signing, saltLength: number): Promise<Buffer> {
  const { hash, bytes, session } = signing;
  const name = inNames(hash);
  return signDigestOrBytes(
    signing,
    digestOf(hash, bytes, "buffer"),
    ["CKM_RSA_PKCS_PSS", `CKM_${name}_RSA_PKCS_PSS`],
    {
      type: session.pkcs11.constant("CK_PARAMS_RSA_PSS"),
      hashAlg: session.pkcs11.constant(hash === "sha1" ? "CKM_SHA_1" : `CKM_${name}`),
      mgf: session.pkcs11.constant(`CKG_MGF1_${name}`),
      saltLen: saltLength,
    },
  );
}

/** A token gives r and s side by side, and X.509 wants a SEQUENCE (RFC 3279 §2.2.3). */
async function signEcdsa(signing: Signing): Promise<Buffer> {
  const { hash, bytes } = signing;
  const joined = await signDigestOrBytes(signing, digestOf(hash, bytes, "buffer"), [
    "CKM_ECDSA",
    `CKM_ECDSA_${inNames(hash)}`,
  ]);
  const halves = [joined.subarray(0, joined.length / 2), joined.subarray(joined.length / 2)];
  return der.sequence(...halves.map((half) => der.integer(BigInt(`0x0${half.toString("hex")}`))));
}

/** `spki` comes from a certificate, which anyone may have put beside the key, so each signature is checked. */
export function tokenSigner(session: TokenSession, key: Handle, spki: Buffer): Signer {
  const { algorithm: kind, label } = describeKey(spki);
  if (kind !== "RSA" && kind !== "RSASSA-PSS" && kind !== "EC") {
    throw new KeyloftError(
      "unsupported",
      `In a token, Keyloft signs with RSA and EC keys, and this one is ${label}.`,
    );
  }
  const publicKey = loadPublicKey(spki);
  return {
    publicKey: spki,
    async sign(bytes, algorithm) {
      const { hash, pss } = signatureScheme(algorithm) ?? {};
      if (!hash || !Object.hasOwn(DIGESTS, hash)) {
        const message = `A token cannot make a ${signatureName(algorithm)} signature. Choose another algorithm.`;
        throw new KeyloftError("unsupported", message);
      }
      const signing = { session, key, bytes, hash: hash as DigestName };
      let signature: Buffer;
      if (kind === "EC") signature = await signEcdsa(signing);
      else signature = await (pss ? signPss(signing, pss.saltLength) : signPkcs1(signing));
      if (verify(hash, bytes, { key: publicKey, ...pss }, signature)) return signature;
      throw new KeyloftError(
        "conflict",
        "The key in the token does not belong to its certificate: their public keys differ.",
      );
    },
  };
}
