/**
 * Encoders for extensions. Names and OIDs are framed here rather than by the library's schemas,
 * which would re-encode them from text and alter some, such as the address ::ffff:1.2.3.4.
 */
import { AsnConvert } from "@peculiar/asn1-schema";
import { BasicConstraints, KeyUsage as KeyUsageBits } from "@peculiar/asn1-x509";
import { constructedTag } from "../asn1/tags";
import * as der from "../asn1/writer";
import type { Extension } from "../certificate";
import type { GeneralName } from "./general-name";
import { type ExtensionName, EXTENSIONS, KEY_USAGE_NAMES, type KeyUsage } from "./identifiers";
import type { NameConstraints } from "./read";

export function extension(name: ExtensionName, value: Buffer, critical = false): Extension {
  return { oid: EXTENSIONS[name].oid, critical, value };
}

export function encodeBasicConstraints(ca: boolean, pathLength?: number): Buffer {
  const value = new BasicConstraints({ cA: ca, pathLenConstraint: ca ? pathLength : undefined });
  return Buffer.from(AsnConvert.serialize(value));
}

export function encodeKeyUsage(usages: readonly KeyUsage[]): Buffer {
  const flags = usages.reduce((sum, usage) => sum | (1 << KEY_USAGE_NAMES.indexOf(usage)), 0);
  return Buffer.from(AsnConvert.serialize(new KeyUsageBits(flags)));
}

export function encodePurposes(oids: readonly string[]): Buffer {
  return der.sequenceOf([...new Set(oids)].map(der.oid));
}

export function encodeGeneralNames(names: readonly GeneralName[]): Buffer {
  return der.sequenceOf(names.map((name) => name.der));
}

export interface AccessDescription {
  readonly method: string;
  readonly location: GeneralName;
}

export function encodeInfoAccess(descriptions: readonly AccessDescription[]): Buffer {
  return der.sequenceOf(
    descriptions.map(({ method, location }) => der.sequence(der.oid(method), location.der)),
  );
}

/** One distribution point, with each of `names` as a way to reach it. */
export function encodeDistributionPoint(names: readonly GeneralName[]): Buffer {
  const fullName = der.tagged(
    constructedTag(0),
    names.map((name) => name.der),
  );
  return der.sequence(der.sequence(der.explicit(0, fullName)));
}

export function encodeNameConstraints({ permitted, excluded }: NameConstraints): Buffer {
  const subtrees = (n: number, bases: readonly GeneralName[]): Buffer | undefined =>
    bases.length > 0
      ? der.tagged(
          constructedTag(n),
          bases.map((base) => der.sequence(base.der)),
        )
      : undefined;
  return der.sequence(subtrees(0, permitted), subtrees(1, excluded));
}

/** Of several extensions of one type, the last one stands. */
export function mergeExtensions(extensions: readonly Extension[]): Extension[] {
  return [...new Map(extensions.map((one) => [one.oid, one])).values()];
}

/** Undefined for none, since the list may not be empty (RFC 5280 §4.1). */
export function encodeExtensions(extensions: readonly Extension[]): Buffer | undefined {
  if (extensions.length === 0) return undefined;
  return der.sequenceOf(
    extensions.map(({ oid, critical, value }) =>
      der.sequence(der.oid(oid), critical ? der.boolean(true) : undefined, der.octetString(value)),
    ),
  );
}
