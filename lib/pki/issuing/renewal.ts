import { extensionNameOf } from "../extensions/identifiers";
import { describeKey, samePublicKey } from "../keys/keys";
import type { Certificate, Extension } from "../x509/certificate";

/**
 * The extensions that a renewal for `spki` takes from the old certificate: all but those that follow
 * from the key or the issuer. Policy judges them anew. `isOwnAddress` tells the addresses that the
 * authority adds by itself.
 */
export function extensionsToRenew(
  old: Certificate,
  spki: Buffer,
  isOwnAddress: (extension: Extension) => boolean,
): Extension[] {
  return old.extensions.filter((extension) => {
    switch (extensionNameOf(extension.oid)) {
      case "keyUsage":
        return describeKey(old.spki).algorithm === describeKey(spki).algorithm;
      case "subjectKeyIdentifier":
        return samePublicKey(old.spki, spki);
      case "authorityKeyIdentifier":
        return false;
      case "authorityInfoAccess":
      case "crlDistributionPoints":
        return !isOwnAddress(extension);
      default:
        return true;
    }
  });
}
