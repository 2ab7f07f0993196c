/** Bytes that an application handed to Java's `setKeyEntry`. Only it knows how they are protected. */
import type { KeyOpener, StoredKey } from "./model";

const OPAQUE: KeyOpener = {
  rounds: () => 0,
  open: async ({ bytes }) => ({ algorithm: "Opaque data", material: bytes, nature: "data" }),
};

export function opaqueKey(bytes: Buffer): StoredKey {
  return { form: "plain", bytes, opener: OPAQUE };
}

export function isOpaque({ opener }: StoredKey): boolean {
  return opener === OPAQUE;
}
