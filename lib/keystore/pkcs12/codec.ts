import { unlessDamaged } from "@/lib/pki/extensions/read";
import { encryptPkcs8 } from "@/lib/pki/keys/private-key";
import type { Codec } from "../core/codec";
import type { PresetOf } from "../core/formats";
import { secretToPkcs8 } from "../core/secret-key";
import { foreignAttributes } from "./attributes";
import { describeOtherBag } from "./bags";
import { relinkedChains } from "./chain-order";
import { detailsOf, protectedBy } from "./details";
import { withJavaProperties } from "./java-properties";
import { AES_256, isUnprotected, PRESET_PROTECTION } from "./protection";
import { readPkcs12 } from "./read";
import { describePkcs12Protection, pkcs12Warnings } from "./warnings";
import { writePkcs12 } from "./write";

export const pkcs12Codec: Codec = {
  detect: ({ kind }) => kind === "pkcs12",
  read: readPkcs12,
  write: writePkcs12,
  describeProtection: describePkcs12Protection,
  warnings: pkcs12Warnings,
  withJavaProperties,
  relinkedChains,

  async protectKey(store, key, password) {
    const { keys = AES_256, variantPassword } = detailsOf(store).protection;
    const pkcs8 = Buffer.isBuffer(key) ? key : secretToPkcs8(key);
    return { form: "encrypted", bytes: await encryptPkcs8(keys, pkcs8, password, variantPassword) };
  },

  withProtection(store, preset) {
    const { protection } = detailsOf(store);
    const chosen = preset ?? (isUnprotected(protection) ? "modern" : undefined);
    if (chosen) return protectedBy(store, PRESET_PROTECTION[chosen as PresetOf<"pkcs12">]);
    return protectedBy(store, { ...protection, variantPassword: false });
  },

  passwordCovers(store) {
    const { mac, certificates, keys } = detailsOf(store).protection;
    if (mac ?? certificates) return "file";
    return keys ? "keys" : "nothing";
  },

  otherItems: (store) =>
    detailsOf(store).otherBags.map(
      ({ bytes }) => unlessDamaged(() => describeOtherBag(bytes)) ?? { kind: "unknown" },
    ),

  closedPartCount: (store) => detailsOf(store).closedParts.length,

  carryOver(source, target) {
    const { otherBags, closedParts } = detailsOf(source);
    const { protection } = detailsOf(target);
    // A bag that was encrypted is dropped rather than written in the clear.
    const kept = otherBags.filter((bag) => protection.certificates ?? !bag.encrypted);
    return { ...target, pkcs12: { protection, otherBags: kept, closedParts } };
  },

  hasOwnAttributes: (entry) =>
    [
      entry.attributes ?? [],
      ...((entry.kind === "private-key" && entry.chainAttributes) || []),
    ].some((attributes) => foreignAttributes(attributes).length > 0),
};
