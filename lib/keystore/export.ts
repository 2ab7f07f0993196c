/** Entries as files for other software. */
import { parseCertificate } from "@/lib/pki/certificate";
import { KeyloftError } from "@/lib/pki/error";
import { publicKeyOf } from "@/lib/pki/keys";
import type { Scheme } from "@/lib/pki/pbe/scheme";
import { certificatesToPem, type PemLabel, toPem } from "@/lib/pki/pem";
import { certificatesToPkcs7 } from "@/lib/pki/pkcs7";
import { encryptPkcs8 } from "@/lib/pki/private-key";
import { selectEntries } from "./edit";
import { type KeyPasswords, unlockPrivateKey } from "./entry-keys";
import { EXPORTS, type ExportId } from "./export-kinds";
import { mergeEntries } from "./merge";
import { certificatesOf, type Entry, type Keystore, type KeystoreFormat } from "./model";
import type { Preset } from "./pkcs12/protection";
import { createKeystore, saveKeystore } from "./save";

/** OWASP's count for PBKDF2 with SHA-256. A lone key is decrypted once, so it can afford it. */
const LONE_KEY_SCHEME: Scheme = {
  name: "pbes2",
  cipher: "aes-256-cbc",
  kdf: { kind: "pbkdf2", digest: "sha256", iterations: 600_000 },
};

export interface ExportRequest {
  id: ExportId;
  aliases: readonly string[];
  /** Protects the exported file, for the kinds that are encrypted. */
  password?: string | undefined;
  keyPasswords?: KeyPasswords | undefined;
}

function refuse(message: string): never {
  throw new KeyloftError("invalid-input", message);
}

function certificatesIn(entries: readonly Entry[], withIssuers: boolean): Buffer[] {
  const all = entries.flatMap((entry) =>
    certificatesOf(entry).slice(0, withIssuers ? undefined : 1),
  );
  if (all.length === 0) refuse("There is no certificate among the chosen entries.");
  return [...new Map(all.map((der) => [der.toString("latin1"), der])).values()];
}

export async function exportEntries(
  store: Keystore,
  { id, aliases, password, keyPasswords }: ExportRequest,
): Promise<Buffer> {
  const entries = selectEntries(store, aliases);
  const [first = refuse("Choose at least one entry to export.")] = entries;
  const { many, encrypted } = EXPORTS[id];
  if (!many && entries.length > 1)
    refuse("This kind of file holds one entry. Choose only one, or another kind.");
  if (encrypted && !password) {
    throw new KeyloftError("password-required", "Choose a password for the exported file.", {
      field: "password",
    });
  }

  const pem = (label: PemLabel, der: Buffer): Buffer => Buffer.from(toPem(label, der));
  const chainPem = (withIssuers: boolean): Buffer =>
    Buffer.from(certificatesToPem(certificatesIn(entries, withIssuers)));
  const privateKey = (): Promise<Buffer> =>
    unlockPrivateKey(store, first.alias, keyPasswords?.get(first.alias));
  const encryptedKey = async (): Promise<Buffer> =>
    encryptPkcs8(LONE_KEY_SCHEME, await privateKey(), password as string);
  async function publicKey(): Promise<Buffer> {
    const [own] = certificatesOf(first);
    return own ? parseCertificate(own).spki : publicKeyOf(await privateKey());
  }
  async function keystore(format: KeystoreFormat, preset?: Preset): Promise<Buffer> {
    const merged = await mergeEntries(createKeystore({ format, password, preset }), store, {
      aliases,
      keyPasswords,
    });
    const [loss] = merged.leftOut;
    return loss
      ? refuse(`Not every chosen entry fits in that file. ${loss.reason}`)
      : saveKeystore(merged.store);
  }

  const writers: Record<ExportId, () => Buffer | Promise<Buffer>> = {
    "certificate-pem": () => chainPem(false),
    "certificate-der": () => certificatesIn(entries, false)[0] as Buffer,
    "chain-pem": () => chainPem(true),
    "chain-pkcs7": () => certificatesToPkcs7(certificatesIn(entries, true)),
    "chain-pkcs7-pem": () => pem("PKCS7", certificatesToPkcs7(certificatesIn(entries, true))),
    "public-key-pem": async () => pem("PUBLIC KEY", await publicKey()),
    "public-key-der": publicKey,
    "pkcs12-modern": () => keystore("pkcs12", "modern"),
    "pkcs12-compatible": () => keystore("pkcs12", "compatible"),
    jks: () => keystore("jks"),
    "encrypted-key-pem": async () => pem("ENCRYPTED PRIVATE KEY", await encryptedKey()),
    "encrypted-key-der": encryptedKey,
    "key-pem": async () => pem("PRIVATE KEY", await privateKey()),
    "key-der": privateKey,
    "key-and-chain-pem": async () =>
      Buffer.concat([pem("PRIVATE KEY", await privateKey()), chainPem(true)]),
  };
  return writers[id]();
}
