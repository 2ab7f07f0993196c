import { KeyloftError } from "@/lib/pki/error";
import { checkFileSize, LIMITS, limitExceeded } from "@/lib/pki/limits";
import { requireUnlocked } from "./integrity";
import { writeJks } from "./jks/codec";
import type { Keystore, KeystoreFormat, Pkcs12Details } from "./model";
import { type Preset, PRESETS } from "./pkcs12/protection";
import { writePkcs12 } from "./pkcs12/write";

export interface NewKeystore {
  format: KeystoreFormat;
  /** Needed by all but the passwordless preset. */
  password?: string | undefined;
  /** For PKCS#12 only. The default is `modern`. */
  preset?: Preset | undefined;
}

export function createKeystore({ format, password, preset = "modern" }: NewKeystore): Keystore {
  const pkcs12 =
    format === "pkcs12"
      ? { protection: PRESETS[preset].protection, otherBags: [], closedParts: [] }
      : undefined;
  if (pkcs12 && preset === "passwordless") {
    return { format, entries: [], password: undefined, integrity: "absent", pkcs12 };
  }
  if (password === undefined) {
    throw new KeyloftError("password-required", "Choose a password for the keystore.", {
      field: "password",
    });
  }
  return { format, entries: [], password, integrity: "verified", pkcs12 };
}

/** Refuses to write a file that could not be opened again. */
export async function saveKeystore(store: Keystore): Promise<Buffer> {
  requireUnlocked(store);
  if (store.entries.length > LIMITS.entries)
    throw limitExceeded("The number of entries", LIMITS.entries);
  const bytes =
    store.format === "pkcs12"
      ? await writePkcs12(store, store.pkcs12 as Pkcs12Details)
      : writeJks(store.format, store);
  checkFileSize(bytes.length);
  return bytes;
}
