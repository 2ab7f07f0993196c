import type { Scheme } from "@/lib/pki/pbe/scheme";
import type { PresetOf } from "../core/formats";
import type { MacScheme } from "./mac";

/** How a PKCS#12 file is protected. An undefined part is left in the clear. */
export interface Protection {
  readonly keys: Scheme | undefined;
  readonly certificates: Scheme | undefined;
  readonly mac: MacScheme | undefined;
  /**
   * The file's producer encoded the password in a non-standard way (`variantBmpPassword`). OpenSSL
   * needs one encoding in every part of a file, so edits use it too until the password changes.
   */
  readonly variantPassword?: boolean;
  /** Other parts of the file use other schemes than `certificates`, which a save puts them all under. */
  readonly mixed?: boolean;
}

/** The count that current Java releases write. */
export const ITERATIONS = 10_000;

export const AES_256: Scheme = {
  name: "pbes2",
  cipher: "aes-256-cbc",
  kdf: { kind: "pbkdf2", digest: "sha256", iterations: ITERATIONS },
};
const TRIPLE_DES: Scheme = { name: "sha1-3des", iterations: 50_000 };

export const PRESET_PROTECTION: Readonly<Record<PresetOf<"pkcs12">, Protection>> = {
  modern: {
    keys: AES_256,
    certificates: AES_256,
    mac: { kind: "pkcs12", digest: "sha256", iterations: ITERATIONS },
  },
  compatible: {
    keys: TRIPLE_DES,
    certificates: TRIPLE_DES,
    mac: { kind: "pkcs12", digest: "sha1", iterations: 100_000 },
  },
  passwordless: { keys: undefined, certificates: undefined, mac: undefined },
};

/** For a file that has no key yet: the preset's scheme that its present readers can also read. */
export function keySchemeFor(certificates: Scheme | undefined, mac: MacScheme | undefined): Scheme {
  if (certificates) return certificates.name === "pbes2" ? AES_256 : TRIPLE_DES;
  return mac?.digest === "sha1" ? TRIPLE_DES : AES_256;
}

export function isUnprotected({ keys, certificates, mac }: Protection): boolean {
  return !keys && !certificates && !mac;
}
