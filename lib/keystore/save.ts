import { KeyloftError } from "@/lib/pki/base/error";
import { checkFileSize, limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { CODECS } from "./codecs";
import { type KeystoreFormat, type Preset, presetFor, PRESETS } from "./core/formats";
import { requireUnlocked } from "./core/integrity";
import type { Keystore } from "./core/model";

export interface NewKeystore {
  format: KeystoreFormat;
  /** Needed by all but the passwordless preset. */
  password?: string | undefined;
  /** For a format that has presets. The default is its first. */
  preset?: Preset | undefined;
}

export function createKeystore({ format, password, preset: asked }: NewKeystore): Keystore {
  const preset = presetFor(format, asked);
  const passwordless = preset !== undefined && PRESETS[preset].passwordless;
  if (password === undefined && !passwordless) {
    throw new KeyloftError("password-required", "Choose a password for the keystore.", {
      field: "password",
    });
  }
  const store: Keystore = {
    format,
    entries: [],
    password: passwordless ? undefined : password,
    integrity: "verified",
  };
  return CODECS[format].withProtection?.(store, preset) ?? store;
}

/** Refuses to write a file that could not be opened again. */
export async function saveKeystore(store: Keystore): Promise<Buffer> {
  requireUnlocked(store);
  if (store.entries.length > LIMITS.entries)
    throw limitExceeded("The number of entries", LIMITS.entries);
  const bytes = await CODECS[store.format].write(store);
  checkFileSize(bytes.length);
  return bytes;
}
