/** Bouncy Castle's BKS and UBER, which hold the same entries. Their code loads on first use. */
import type { Codec } from "../core/codec";
import { keyEntries } from "../core/model";
import { detailsOf } from "./details";

const SHARED: Pick<Codec, "protectKey" | "warnings"> = {
  protectKey: async (store, key, password) =>
    (await import("./keys")).sealKey(key, password, detailsOf(store).iterations),
  *warnings(store) {
    if (store.format === "uber" || !keyEntries(store).some(({ key }) => key.form === "plain"))
      return;
    yield {
      code: "plain-keys",
      text: "Some of its keys or data are not encrypted by the keystore, so anyone with the file can read them.",
    };
  },
};

export const bksCodec: Codec = {
  ...SHARED,
  detect: ({ kind }) => kind === "bks",
  read: async (bytes, password) => (await import("./file")).readBks(bytes, password),
  write: async (store) => (await import("./file")).writeBks(store),
  describeProtection: (store) => `Version ${detailsOf(store).version}, keys 3DES, MAC SHA-1`,
  withProtection: (store, preset) =>
    preset
      ? { ...store, bks: { ...detailsOf(store), version: preset === "bks-1" ? 1 : 2 } }
      : store,
  integrityWeakness: (store) =>
    detailsOf(store).version < 2
      ? "BKS version 1 has a weak integrity check: its key has only 16 bits, so anyone can alter the file unnoticed. Convert it to version 2 or PKCS#12."
      : undefined,
};

export const uberCodec: Codec = {
  ...SHARED,
  detect: ({ kind }) => kind === "uber",
  read: async (bytes, password) => (await import("./file")).readUber(bytes, password),
  write: async (store) => (await import("./file")).writeUber(store),
  describeProtection: () => "Keys 3DES, whole file Twofish, SHA-1 integrity check",
  closedPartCount: ({ integrity }) => (integrity === "unchecked" ? 1 : 0),
};
