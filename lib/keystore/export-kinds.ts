/** The files that entries can be exported as. Plain data, so that a form can import it. */
import type { NewKeystore } from "./save";

export interface ExportKind {
  readonly group: "Certificate" | "Chain" | "Public key" | "Keystore" | "Private key";
  readonly label: string;
  /** The end of the file name. */
  readonly suffix: string;
  /** Whether it can hold several entries. */
  readonly many?: boolean;
  /** Whether it takes a password. */
  readonly encrypted?: boolean;
  readonly keystore?: Omit<NewKeystore, "password">;
}

const TABLE = {
  "certificate-pem": { group: "Certificate", label: "PEM", suffix: ".pem", many: true },
  "certificate-der": { group: "Certificate", label: "DER", suffix: ".cer" },
  "chain-pem": { group: "Chain", label: "PEM", suffix: "-chain.pem", many: true },
  "chain-pkcs7": { group: "Chain", label: "PKCS#7, DER", suffix: ".p7b", many: true },
  "chain-pkcs7-pem": { group: "Chain", label: "PKCS#7, PEM", suffix: ".p7b.pem", many: true },
  "public-key-pem": { group: "Public key", label: "PEM", suffix: "-public.pem" },
  "public-key-der": { group: "Public key", label: "DER", suffix: "-public.der" },
  "pkcs12-modern": {
    group: "Keystore",
    label: "PKCS#12, modern",
    keystore: { format: "pkcs12" },
    suffix: ".p12",
    many: true,
    encrypted: true,
  },
  "pkcs12-compatible": {
    group: "Keystore",
    label: "PKCS#12, compatible",
    keystore: { format: "pkcs12", preset: "compatible" },
    suffix: ".p12",
    many: true,
    encrypted: true,
  },
  jks: {
    group: "Keystore",
    label: "JKS",
    keystore: { format: "jks" },
    suffix: ".jks",
    many: true,
    encrypted: true,
  },
  "encrypted-key-pem": {
    group: "Private key",
    label: "encrypted PKCS#8, PEM",
    suffix: ".key",
    encrypted: true,
  },
  "encrypted-key-der": {
    group: "Private key",
    label: "encrypted PKCS#8, DER",
    suffix: ".p8",
    encrypted: true,
  },
  "key-pem": { group: "Private key", label: "PEM, not encrypted", suffix: ".key" },
  "key-der": { group: "Private key", label: "DER, not encrypted", suffix: ".p8" },
  "key-and-chain-pem": {
    group: "Private key",
    label: "PEM with its chain, not encrypted",
    suffix: "-with-key.pem",
  },
} satisfies Record<string, ExportKind>;

export type ExportId = keyof typeof TABLE;
export const EXPORTS: Readonly<Record<ExportId, ExportKind>> = TABLE;

/** Whether the file takes keys out of the keystore, where the chosen entries have any. */
export function exportsKeys(id: ExportId): boolean {
  return EXPORTS[id].group === "Private key" || EXPORTS[id].group === "Keystore";
}
