import type { Scheme } from "@/lib/pki/pbe/scheme";
import type { MacScheme } from "./mac";

/** How a PKCS#12 file is protected. An undefined part is left in the clear. */
export interface Protection {
  readonly keys: Scheme | undefined;
  readonly certificates: Scheme | undefined;
  readonly mac: MacScheme | undefined;
  /**
   * The file derives from the variant encoding of its password. OpenSSL expects every part to agree
   * with the MAC on that, so it holds for as long as the file's keys stay as they were encrypted.
   */
  readonly variantPassword?: boolean;
  /** Other parts of the file use other schemes than `certificates`, which a save puts them all under. */
  readonly mixed?: boolean;
}

/** The count that current Java releases write. */
const ITERATIONS = 10_000;

export const AES_256: Scheme = {
  name: "pbes2",
  cipher: "aes-256-cbc",
  kdf: { kind: "pbkdf2", digest: "sha256", iterations: ITERATIONS },
};
const TRIPLE_DES: Scheme = { name: "sha1-3des", iterations: 50_000 };

export const PRESETS = {
  modern: {
    label: "Modern",
    summary: "AES-256 with a SHA-256 MAC",
    readers:
      "Java 8u301, 11.0.12 and later, OpenSSL 1.1.1 and later, Windows 10 1709 and Server 2019 and later",
    protection: {
      keys: AES_256,
      certificates: AES_256,
      mac: { kind: "pkcs12", digest: "sha256", iterations: ITERATIONS },
    },
  },
  compatible: {
    label: "Compatible",
    summary: "3DES with a SHA-1 MAC",
    readers: "nearly everything, including older Windows, macOS, Android and Java 8",
    protection: {
      keys: TRIPLE_DES,
      certificates: TRIPLE_DES,
      mac: { kind: "pkcs12", digest: "sha1", iterations: 100_000 },
    },
  },
  passwordless: {
    label: "Passwordless truststore",
    summary: "No encryption and no MAC, for certificates only",
    readers: "Java 8u301, 11.0.12 and later, and OpenSSL",
    protection: { keys: undefined, certificates: undefined, mac: undefined },
  },
} as const satisfies Record<
  string,
  { label: string; summary: string; readers: string; protection: Protection }
>;

export type Preset = keyof typeof PRESETS;

/** For a file that has no key yet: the preset's scheme that its present readers can also read. */
export function keySchemeFor(certificates: Scheme | undefined, mac: MacScheme | undefined): Scheme {
  if (certificates) return certificates.name === "pbes2" ? AES_256 : TRIPLE_DES;
  return mac?.digest === "sha1" ? TRIPLE_DES : AES_256;
}

export function isUnprotected({ keys, certificates, mac }: Protection): boolean {
  return !keys && !certificates && !mac;
}
