/** Encoders for extensions, by the schemas of @peculiar/x509. */
import { OctetString } from "@peculiar/asn1-schema";
import {
  AccessDescription as AccessDescriptionSchema,
  Attribute,
  AuthorityInfoAccessSyntax,
  AuthorityKeyIdentifier,
  BasicConstraints,
  CRLDistributionPoints,
  CRLNumber,
  CRLReason,
  DistributionPoint,
  DistributionPointName,
  ExtendedKeyUsage,
  GeneralSubtree,
  GeneralSubtrees,
  KeyUsage as KeyUsageSchema,
  NameConstraints as NameConstraintsSchema,
} from "@peculiar/asn1-x509";
import * as der from "../asn1/writer";
import type { Extension } from "../x509/certificate";
import type { GeneralName } from "./general-name";
import {
  EXTENSION_REQUEST,
  type ExtensionName,
  EXTENSIONS,
  KEY_USAGE_NAMES,
  type KeyUsage,
  REVOCATION_REASONS,
  type RevocationReason,
} from "./identifiers";
import type { NameConstraints } from "./read";
import { encode, toSchemaName } from "./schema";

export function extension(name: ExtensionName, value: Buffer, critical = false): Extension {
  return { oid: EXTENSIONS[name].oid, critical, value };
}

const MAX_REMEMBERED = 500;
const remembered = new Map<string, Buffer>();

/** For values that a profile or an authority repeats in every certificate. `key` identifies one. */
function encodeOnce(key: string, makeValue: () => object): Buffer {
  const known = remembered.get(key);
  if (known) return known;
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  const encoded = encode(makeValue());
  remembered.set(key, encoded);
  return encoded;
}

/** The library would encode any text as an OID. */
function checkedOid(oid: string): string {
  der.oid(oid);
  return oid;
}

export function encodeBasicConstraints(ca: boolean, pathLength?: number): Buffer {
  return encodeOnce(
    `basicConstraints ${ca} ${pathLength}`,
    () => new BasicConstraints({ cA: ca, pathLenConstraint: ca ? pathLength : undefined }),
  );
}

export function encodeKeyUsage(usages: readonly KeyUsage[]): Buffer {
  const flags = usages.reduce((sum, usage) => sum | (1 << KEY_USAGE_NAMES.indexOf(usage)), 0);
  return encodeOnce(`keyUsage ${flags}`, () => new KeyUsageSchema(flags));
}

export function encodePurposes(oids: readonly string[]): Buffer {
  return encodeOnce(
    `purposes ${JSON.stringify(oids)}`,
    () => new ExtendedKeyUsage([...new Set(oids)].map(checkedOid)),
  );
}

export function encodeSubjectKeyId(keyId: Buffer): Buffer {
  return der.octetString(keyId);
}

export function encodeAuthorityKeyId(keyId: Buffer): Buffer {
  return encodeOnce(
    `authorityKeyId ${keyId.toString("hex")}`,
    () => new AuthorityKeyIdentifier({ keyIdentifier: new OctetString(keyId) }),
  );
}

export interface AccessDescription {
  readonly method: string;
  readonly location: GeneralName;
}

export function encodeInfoAccess(descriptions: readonly AccessDescription[]): Buffer {
  const keys = descriptions.map(({ method, location }) => [method, location.der.toString("hex")]);
  const toSchema = ({ method, location }: AccessDescription): AccessDescriptionSchema =>
    new AccessDescriptionSchema({
      accessMethod: checkedOid(method),
      accessLocation: toSchemaName(location),
    });
  return encodeOnce(
    `infoAccess ${JSON.stringify(keys)}`,
    () => new AuthorityInfoAccessSyntax(descriptions.map(toSchema)),
  );
}

/** One distribution point, with each of `names` as a way to reach it. */
export function encodeDistributionPoint(names: readonly GeneralName[]): Buffer {
  return encodeOnce(`distributionPoint ${encodeGeneralNames(names).toString("hex")}`, () => {
    const distributionPoint = new DistributionPointName({ fullName: names.map(toSchemaName) });
    return new CRLDistributionPoints([new DistributionPoint({ distributionPoint })]);
  });
}

export function encodeNameConstraints({ permitted, excluded }: NameConstraints): Buffer {
  const subtrees = (bases: readonly GeneralName[]): GeneralSubtrees | undefined =>
    bases.length > 0
      ? new GeneralSubtrees(bases.map((base) => new GeneralSubtree({ base: toSchemaName(base) })))
      : undefined;
  return encode(
    new NameConstraintsSchema({
      permittedSubtrees: subtrees(permitted),
      excludedSubtrees: subtrees(excluded),
    }),
  );
}

export function encodeCrlNumber(number: bigint): Buffer {
  // The schema's type says number, but it also takes decimal text, which loses no digits.
  return encode(new CRLNumber(number.toString() as unknown as number));
}

export function encodeReasonCode(reason: RevocationReason): Buffer {
  return encode(new CRLReason(REVOCATION_REASONS[reason].code));
}

/** The attribute in which a request asks for extensions. Undefined for none. */
export function encodeExtensionRequest(extensions: readonly Extension[]): Buffer | undefined {
  const list = encodeExtensions(extensions);
  if (!list) return undefined;
  return encode(new Attribute({ type: EXTENSION_REQUEST, values: [new Uint8Array(list).buffer] }));
}

/** Not by the library, which refuses or alters some names that requests hold: see schema.test.ts. */
export function encodeGeneralNames(names: readonly GeneralName[]): Buffer {
  return der.sequenceOf(names.map((name) => name.der));
}

/**
 * Undefined for none, since the list may not be empty (RFC 5280 §4.1). Not by the library, which
 * is too slow for every signing: see `npm run bench -- libraries`.
 */
export function encodeExtensions(extensions: readonly Extension[]): Buffer | undefined {
  if (extensions.length === 0) return undefined;
  return der.sequenceOf(
    extensions.map(({ oid, critical, value }) =>
      der.sequence(der.oid(oid), critical ? der.boolean(true) : undefined, der.octetString(value)),
    ),
  );
}

/** Of several extensions of one type, the last one stands. */
export function mergeExtensions(extensions: readonly Extension[]): Extension[] {
  return [...new Map(extensions.map((one) => [one.oid, one])).values()];
}
