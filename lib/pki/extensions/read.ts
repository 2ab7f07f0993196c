/**
 * Typed readers for the extensions that listing, issuing and validation depend on. Each returns
 * undefined (or an empty list) for an absent extension and throws `malformed` for a damaged one.
 * They do not use the library, which is too slow for this (`npm run bench -- libraries`) and alters
 * some names (schema.test.ts).
 */
import { Asn1 } from "../asn1/reader";
import { constructedTag, primitiveTag, Tag } from "../asn1/tags";
import { isKeyloftError } from "../base/error";
import type { Extension } from "../x509/certificate";
import { type GeneralName, readGeneralName, readGeneralNames } from "./general-name";
import {
  type ExtensionName,
  EXTENSIONS,
  KEY_USAGE_NAMES,
  type KeyUsage,
  REVOCATION_REASONS,
  type RevocationReason,
} from "./identifiers";

/** A certificate, request, CRL or CRL entry. */
export interface Extended {
  readonly extensions: readonly Extension[];
}

export function findExtension(
  { extensions }: Extended,
  name: ExtensionName,
): Extension | undefined {
  const { oid } = EXTENSIONS[name];
  return extensions.find((extension) => extension.oid === oid);
}

export function extensionValue(holder: Extended, name: ExtensionName): Asn1 | undefined {
  const extension = findExtension(holder, name);
  return extension && Asn1.parse(extension.value);
}

function sequenceValue(holder: Extended, name: ExtensionName): Asn1 | undefined {
  return extensionValue(holder, name)?.expect(Tag.sequence);
}

/** For listings, where a damaged extension counts as absent. Validation must let the error through. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isKeyloftError(error)) return undefined;
    throw error;
  }
}

export interface BasicConstraints {
  readonly ca: boolean;
  /** How many authorities may follow this one. Undefined for no limit. */
  readonly pathLength: number | undefined;
}

export function basicConstraints(holder: Extended): BasicConstraints | undefined {
  const value = sequenceValue(holder, "basicConstraints");
  return (
    value && {
      ca: value.find(Tag.boolean)?.boolean() ?? false,
      pathLength: value.find(Tag.integer)?.number(),
    }
  );
}

/** Whether its basic constraints say so. Never throws. */
export function isCa(holder: Extended): boolean {
  return unlessDamaged(() => basicConstraints(holder))?.ca ?? false;
}

/** The members of `names` whose bits are set in the bytes of a BIT STRING. */
export function namedBits<Name>(bits: Buffer, names: readonly Name[]): Name[] {
  return names.filter((_, bit) => (bits[bit >> 3] ?? 0) & (0x80 >> (bit & 7)));
}

export function keyUsage(holder: Extended): KeyUsage[] | undefined {
  const value = extensionValue(holder, "keyUsage");
  return value && namedBits(value.bits(), KEY_USAGE_NAMES);
}

/** As OIDs. */
export function extendedKeyUsage(holder: Extended): string[] | undefined {
  return sequenceValue(holder, "extendedKeyUsage")?.children.map((purpose) => purpose.oid());
}

export function subjectAltNames(holder: Extended): GeneralName[] {
  return sequenceValue(holder, "subjectAltName")?.children.map(readGeneralName) ?? [];
}

export function subjectKeyId(holder: Extended): Buffer | undefined {
  return extensionValue(holder, "subjectKeyIdentifier")?.octets();
}

export interface AuthorityKeyIdentifier {
  readonly keyId: Buffer | undefined;
  /** The issuer and serial number of the issuer's own certificate. */
  readonly issuer: readonly GeneralName[];
  readonly serial: bigint | undefined;
}

export function authorityKeyIdentifier(holder: Extended): AuthorityKeyIdentifier | undefined {
  const value = sequenceValue(holder, "authorityKeyIdentifier");
  if (!value) return undefined;
  const keyIdentifier = value.find(primitiveTag(0));
  const authorityCertIssuer = value.find(constructedTag(1));
  const authorityCertSerialNumber = value.find(primitiveTag(2));
  return {
    keyId: keyIdentifier?.content,
    issuer: authorityCertIssuer ? readGeneralNames(authorityCertIssuer, constructedTag(1)) : [],
    serial: authorityCertSerialNumber?.bigint(primitiveTag(2)),
  };
}

export interface NameConstraints {
  readonly permitted: readonly GeneralName[];
  readonly excluded: readonly GeneralName[];
}

export function nameConstraints(holder: Extended): NameConstraints | undefined {
  const value = sequenceValue(holder, "nameConstraints");
  if (!value) return undefined;
  const permittedSubtrees = value.find(constructedTag(0))?.children ?? [];
  const excludedSubtrees = value.find(constructedTag(1))?.children ?? [];
  const baseOf = (subtree: Asn1): GeneralName => readGeneralName(subtree.at(0));
  return { permitted: permittedSubtrees.map(baseOf), excluded: excludedSubtrees.map(baseOf) };
}

const REASONS = Object.keys(REVOCATION_REASONS) as RevocationReason[];

export function reasonWithCode(code: number | undefined): RevocationReason {
  return REASONS.find((reason) => REVOCATION_REASONS[reason].code === code) ?? "unspecified";
}

export function revocationReason(entry: Extended): RevocationReason {
  return reasonWithCode(extensionValue(entry, "reasonCode")?.number(Tag.enumerated));
}
