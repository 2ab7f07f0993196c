import { createHash, hash } from "node:crypto";
import { updatePaced } from "./pace";

export type FingerprintDigest = "sha256" | "sha1" | "md5" | "sha384" | "sha512";

/** Lowercase hex. The SHA-256 of a certificate is its identity everywhere in Keyloft. */
export function fingerprint(der: Buffer, digest: FingerprintDigest = "sha256"): string {
  return hash(digest, der);
}

/** The SHA-256 of what may be tens of megabytes. */
export async function fileFingerprint(file: Buffer): Promise<string> {
  return (await updatePaced(createHash("sha256"), file)).digest("hex");
}

/** `AB:CD:…`, as keytool and OpenSSL print fingerprints. */
export function colonHex(hex: string): string {
  return hex.toUpperCase().replace(/..(?!$)/g, "$&:");
}

/** RFC 7469 §2.4: the base64 SHA-256 of a SubjectPublicKeyInfo. */
export function publicKeyPin(spki: Buffer): string {
  return hash("sha256", spki, "base64");
}
