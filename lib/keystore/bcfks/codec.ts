/** Bouncy Castle's FIPS keystore. Its code loads on first use. */
import { DIGESTS } from "@/lib/pki/pbe/digests";
import { describeKdf } from "@/lib/pki/pbe/kdf";
import type { Codec } from "../core/codec";
import { detailsOf } from "./details";

export const bcfksCodec: Codec = {
  detect: ({ kind }) => kind === "bcfks",
  read: async (bytes, password) => (await import("./file")).readBcfks(bytes, password),
  write: async (store) => (await import("./file")).writeBcfks(store),
  protectKey: async (store, key, password) =>
    (await import("./keys")).encryptKey(detailsOf(store).encryption, key, password),

  describeProtection(store) {
    const { encryption, integrity } = detailsOf(store);
    const check =
      integrity.kind === "mac"
        ? `MAC ${DIGESTS[integrity.digest].label}`
        : `signed with ${integrity.name}`;
    return `AES-256-${encryption.mode} (${describeKdf(encryption.kdf)}), ${check}`;
  },

  *warnings(store) {
    if (detailsOf(store).integrity.kind === "mac") return;
    yield {
      code: "no-mac",
      text: "It is signed in place of a MAC. Keyloft does not check that signature and cannot renew it, so convert the keystore before you edit it.",
    };
  },

  otherItems: (store) => detailsOf(store).otherObjects.map(() => ({ kind: "unknown" })),
  closedPartCount: ({ integrity }) => (integrity === "unchecked" ? 1 : 0),
  carryOver: (source, target) => ({
    ...target,
    bcfks: { ...detailsOf(target), otherObjects: detailsOf(source).otherObjects },
  }),
  hasOwnAttributes: (entry) => entry.bcfks?.comment !== undefined,
};
