/** Entries as files for other software. */
import { KeyloftError } from "@/lib/pki/base/error";
import { certificatesToPem, type PemLabel, toPem } from "@/lib/pki/base/pem";
import { encryptPkcs8 } from "@/lib/pki/keys/private-key";
import type { Scheme } from "@/lib/pki/pbe/scheme";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { certificatesOf, type Entry, type Keystore } from "./core/model";
import { selectEntries } from "./edit";
import { type KeyPasswords, unlockPrivateKey } from "./entry-keys";
import { type ExportId, EXPORTS, exportsKeys } from "./export-kinds";
import { mergeEntries } from "./merge";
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

const pem = (label: PemLabel, der: Buffer): Buffer => Buffer.from(toPem(label, der));

function checkChoice(id: ExportId, count: number): void {
  if (count === 0) refuse("Choose at least one entry to export.");
  if (count > 1 && !EXPORTS[id].many)
    refuse("This kind of file holds one entry. Choose only one, or another kind.");
}

/** The kinds that need no key, and so no password. `chains` has the certificates of each entry. */
export async function exportPublic(
  id: ExportId,
  chains: readonly (readonly Buffer[])[],
): Promise<Buffer> {
  checkChoice(id, chains.length);
  const wanted = chains.flatMap((chain) =>
    EXPORTS[id].group === "Chain" ? chain : chain.slice(0, 1),
  );
  const certificates = [...new Map(wanted.map((der) => [der.toString("latin1"), der])).values()];
  const [first = refuse("There is no certificate among the chosen entries.")] = certificates;
  switch (id) {
    case "certificate-der":
      return first;
    case "chain-pkcs7":
    case "chain-pkcs7-pem": {
      const { certificatesToPkcs7 } = await import("@/lib/pki/objects/cms");
      const bundle = certificatesToPkcs7(certificates);
      return id === "chain-pkcs7" ? bundle : pem("PKCS7", bundle);
    }
    case "public-key-der":
      return parseCertificate(first).spki;
    case "public-key-pem":
      return pem("PUBLIC KEY", parseCertificate(first).spki);
    default:
      return Buffer.from(certificatesToPem(certificates));
  }
}

export async function exportEntries(
  store: Keystore,
  { id, aliases, password, keyPasswords }: ExportRequest,
): Promise<Buffer> {
  const entries = selectEntries(store, aliases);
  const chains = entries.map(certificatesOf);
  if (!exportsKeys(id)) return exportPublic(id, chains);
  checkChoice(id, entries.length);
  const { encrypted, keystore } = EXPORTS[id];
  if (encrypted && !password) {
    throw new KeyloftError("password-required", "Choose a password for the exported file.", {
      field: "filePassword",
    });
  }
  if (keystore) {
    const merged = await mergeEntries(createKeystore({ ...keystore, password }), store, {
      aliases,
      keyPasswords,
    });
    const [loss] = merged.leftOut;
    return loss
      ? refuse(`Not every chosen entry fits in that file. ${loss.reason}`)
      : saveKeystore(merged.store);
  }
  const { alias } = entries[0] as Entry;
  const plain = await unlockPrivateKey(store, alias, keyPasswords?.get(alias));
  const key = password && encrypted ? await encryptPkcs8(LONE_KEY_SCHEME, plain, password) : plain;
  if (id.endsWith("-der")) return key;
  const text = pem(encrypted ? "ENCRYPTED PRIVATE KEY" : "PRIVATE KEY", key);
  return id === "key-and-chain-pem"
    ? Buffer.concat([text, await exportPublic("chain-pem", chains)])
    : text;
}
