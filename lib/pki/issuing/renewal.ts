/** What a certificate's successor takes from it. */
import * as der from "../asn1/writer";
import { DAY_MS } from "../base/days";
import { encodeGeneralNames, extension, mergeExtensions } from "../extensions/build";
import type { GeneralName } from "../extensions/general-name";
import { type ExtensionName, extensionNameOf } from "../extensions/identifiers";
import { extendedKeyUsage, isCa, subjectAltNames } from "../extensions/read";
import { describeKey, samePublicKey } from "../keys/keys";
import { MAX_ATTRIBUTE_LENGTH } from "../lint/subject-rules";
import type { Certificate, Extension } from "../x509/certificate";
import { type Name, NAME_ATTRIBUTES, nameValues, readName } from "../x509/name";
import { nameFromFields } from "../x509/name-parser";
import { PROFILE_KIND_IDS, type ProfileKindId } from "./profiles";
import { purposeOids } from "./purposes";
import type { RequestFields } from "./request";
import { namesInCommonName } from "./subject-names";

export function lifeInDays({
  notBefore,
  notAfter,
}: Pick<Certificate, "notBefore" | "notAfter">): number {
  return Math.max(1, Math.round((notAfter.getTime() - notBefore.getTime()) / DAY_MS));
}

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

function extensionsNamed({ extensions }: Certificate, ...names: ExtensionName[]): Extension[] {
  return extensions.filter(({ oid }) => names.includes(extensionNameOf(oid) as ExtensionName));
}

/** What a certificate says of its holder. The rest is its issuer's to decide, or the issuer's own. */
export function holderExtensions(certificate: Certificate): Extension[] {
  return extensionsNamed(
    certificate,
    "subjectAltName",
    "basicConstraints",
    "keyUsage",
    "extendedKeyUsage",
    "subjectKeyIdentifier",
  );
}

/** Under another authority or profile it keeps its names and, as an authority, its limits. */
export function extensionsFromElsewhere(old: Certificate, asAuthority: boolean): Extension[] {
  return asAuthority && isCa(old)
    ? extensionsNamed(old, "subjectAltName", "basicConstraints", "nameConstraints")
    : extensionsNamed(old, "subjectAltName");
}

function namesAHost(
  old: Certificate,
  names = subjectAltNames(old) as readonly GeneralName[],
): boolean {
  return (
    nameValues(old.subject, "CN").includes("localhost") ||
    [...names, ...namesInCommonName(old.subject, false)].some(
      ({ type }) => type === "dns" || type === "ip",
    )
  );
}

/**
 * The kinds of profile that can stand in for a certificate, the best first. One without purposes, as
 * keytool makes them, has served clients and servers alike. `openssl req -x509` marks whatever it
 * makes as an authority, so one that names a host is not taken for one.
 */
export function kindsToRenewAs(old: Certificate, names?: readonly GeneralName[]): ProfileKindId[] {
  const isHost = namesAHost(old, names);
  if (isCa(old) && !isHost) return ["intermediate-ca"];
  const purposes = extendedKeyUsage(old) ?? [];
  const fitting = PROFILE_KIND_IDS.filter((kind) => {
    const granted = purposeOids(kind);
    return granted.length > 0 && granted.every((oid) => purposes.includes(oid));
  }).sort((a, b) => purposeOids(b).length - purposeOids(a).length);
  if (fitting.length > 0) return fitting;
  return isHost ? ["tls-server-client", "tls-server"] : ["tls-client"];
}

/** The other attributes keep their bytes. Without `text`, the common name is left out. */
function withCommonName(subject: Name, text: string | undefined): Name {
  const [replacement = []] = nameFromFields({ commonName: text }).rdns;
  const rdns = subject.rdns
    .map((rdn) => rdn.flatMap((one) => (one.oid === NAME_ATTRIBUTES.CN.oid ? replacement : one)))
    .filter((rdn) => rdn.length > 0)
    .map((rdn) => der.setOf(rdn.map(({ oid, valueDer }) => der.sequence(der.oid(oid), valueDer))));
  return readName(der.sequenceOf(rdns));
}

export interface Identity {
  readonly subject: Name;
  /** Empty where the old alternative names are carried over, as their extension. */
  readonly names: readonly GeneralName[];
  keeps(extension: Extension): boolean;
}

/** The subject stays, unless its common name is a host that `names` no longer has. */
export function identityToRenew(old: Certificate, names?: readonly GeneralName[]): Identity {
  if (!names) return { subject: old.subject, names: [], keeps: () => true };
  const commonName = nameValues(old.subject, "CN").at(-1)?.toLowerCase();
  const isListed = (list: readonly GeneralName[]): boolean =>
    list.some(({ value }) => value.toLowerCase() === commonName);
  const wasName = isListed(subjectAltNames(old)) || namesAHost(old, []);
  const first = names.find(({ value }) => value.length <= MAX_ATTRIBUTE_LENGTH.CN);
  return {
    subject: wasName && !isListed(names) ? withCommonName(old.subject, first?.value) : old.subject,
    names,
    keeps: ({ oid }) => extensionNameOf(oid) !== "subjectAltName",
  };
}

/** A request for the successor. Its key may be a new one, so it says nothing that follows from the key. */
export function renewalRequestContent(
  old: Certificate,
  names?: readonly GeneralName[],
): RequestFields {
  const kept = extensionsNamed(old, "subjectAltName", "extendedKeyUsage");
  const limits = isCa(old) && !namesAHost(old, names) ? extensionsFromElsewhere(old, true) : [];
  const typed = names ? [extension("subjectAltName", encodeGeneralNames(names))] : [];
  return {
    subject: identityToRenew(old, names).subject,
    extensions: mergeExtensions([...kept, ...limits, ...typed]),
  };
}
