/**
 * The extensions that Java refuses. It decodes those in sun.security.x509.OIDMap, and gives up on
 * the certificate if a critical one does not decode, or if any that it keeps appears twice.
 */
import { Asn1 } from "../asn1/reader";
import { constructedTag, primitiveTag, Tag } from "../asn1/tags";
import { isKeyloftError } from "../base/error";
import { type ExtensionName, EXTENSIONS } from "../extensions/identifiers";
import type { Extension } from "../x509/certificate";
import { checkGeneralName, checkGeneralNames } from "./names";
import { checkBits, checkPart, refuse, requireWellFormed } from "./refusal";

type Check = (value: Asn1) => unknown;

const anything: Check = () => undefined;

function eachMember(check: Check): Check {
  return (list) => list.expect(Tag.sequence).children.forEach((member) => check(member));
}

/** Optional fields, each under a tag of its own. Java refuses any other tag, and a repeated one. */
function checkFields(fields: readonly Asn1[], checks: Partial<Record<number, Check>>): void {
  requireWellFormed(new Set(fields.map(({ tag }) => tag)).size === fields.length);
  for (const field of fields) {
    const check = checks[field.tag];
    requireWellFormed(check !== undefined);
    check(field);
  }
}

function optionalFields(checks: Partial<Record<number, Check>>): Check {
  return (value) => checkFields(value.expect(Tag.sequence).children, checks);
}

function checkInt32(value: Asn1, tag: number = value.tag): void {
  const number = value.bigint(tag);
  requireWellFormed(number === BigInt.asIntN(32, number));
}

const bitString: Check = (value) => checkBits(value.expect(Tag.bitString));
const implicitNames: Check = (list) => checkGeneralNames(list, list.tag);
const generalizedTime: Check = ({ content }) =>
  requireWellFormed(/^\d{12,14}(?:[.,]\d+)?(?:Z|[+-]\d{4})$/.test(content.toString("latin1")));

const accessDescriptions = eachMember((description) => {
  const [accessMethod, accessLocation] = [description.at(0), description.at(1)];
  accessMethod.oid();
  checkGeneralName(accessLocation);
});

const distributionPointName: Check = (field) =>
  checkFields([field.at(0)], { [constructedTag(0)]: implicitNames, [constructedTag(1)]: anything });

const implicitBoolean: Check = ({ content }) => requireWellFormed(content.length === 1);

const distributionPoints = eachMember((point) => {
  optionalFields({
    [constructedTag(0)]: distributionPointName,
    [primitiveTag(1)]: checkBits,
    [constructedTag(2)]: implicitNames,
  })(point);
  requireWellFormed(point.children.some((field) => field.constructed));
});

const generalSubtrees: Check = (subtrees) => {
  for (const subtree of subtrees.children) {
    const [base, ...distances] = subtree.expect(Tag.sequence).children;
    requireWellFormed(base !== undefined);
    checkGeneralName(base, true);
    checkFields(distances, { [primitiveTag(0)]: checkInt32, [primitiveTag(1)]: checkInt32 });
  }
};

const CHECKS: Partial<Record<ExtensionName, Check>> = {
  subjectKeyIdentifier: (value) => value.octets(),
  keyUsage: bitString,
  netscapeCertType: bitString,
  privateKeyUsagePeriod: optionalFields({
    [primitiveTag(0)]: generalizedTime,
    [primitiveTag(1)]: generalizedTime,
  }),
  subjectAltName: checkGeneralNames,
  issuerAltName: checkGeneralNames,
  certificateIssuer: checkGeneralNames,
  basicConstraints: (value) => {
    const [cA, pathLenConstraint] = value.expect(Tag.sequence).children;
    if (cA?.tag !== Tag.boolean) return;
    requireWellFormed(cA.content.length === 1);
    if (pathLenConstraint) checkInt32(pathLenConstraint, Tag.integer);
  },
  crlNumber: (value) => value.bigint(),
  deltaCrlIndicator: (value) => value.bigint(),
  reasonCode: (value) => checkInt32(value, Tag.enumerated),
  nameConstraints: optionalFields({
    [constructedTag(0)]: generalSubtrees,
    [constructedTag(1)]: generalSubtrees,
  }),
  crlDistributionPoints: distributionPoints,
  issuingDistributionPoint: optionalFields({
    [constructedTag(0)]: distributionPointName,
    [primitiveTag(1)]: implicitBoolean,
    [primitiveTag(2)]: implicitBoolean,
    [primitiveTag(3)]: checkBits,
    [primitiveTag(4)]: implicitBoolean,
    [primitiveTag(5)]: implicitBoolean,
  }),
  freshestCrl: distributionPoints,
  certificatePolicies: eachMember((policy) => {
    const [policyIdentifier, policyQualifiers] = policy.expect(Tag.sequence).children;
    requireWellFormed(policyIdentifier !== undefined && policyQualifiers?.content.length !== 0);
    policyIdentifier.oid();
    if (!policyQualifiers) return;
    eachMember((qualifier) => qualifier.expect(Tag.sequence).at(0).oid())(policyQualifiers);
  }),
  policyMappings: eachMember((mapping) =>
    [0, 1].map((domain) => mapping.expect(Tag.sequence).at(domain).oid()),
  ),
  authorityKeyIdentifier: optionalFields({
    [primitiveTag(0)]: anything,
    [constructedTag(1)]: implicitNames,
    [primitiveTag(2)]: (serial) => serial.bigint(serial.tag),
  }),
  policyConstraints: optionalFields({
    [primitiveTag(0)]: checkInt32,
    [primitiveTag(1)]: checkInt32,
  }),
  extendedKeyUsage: eachMember((purpose) => purpose.oid()),
  inhibitAnyPolicy: (skipCerts) => {
    checkInt32(skipCerts, Tag.integer);
    requireWellFormed(skipCerts.number() >= -1);
  },
  authorityInfoAccess: accessDescriptions,
  subjectInfoAccess: accessDescriptions,
};

const NAMES_BY_OID = new Map<string, ExtensionName>(
  Object.entries(EXTENSIONS).map(([name, { oid }]) => [oid, name as ExtensionName]),
);

export function checkExtensions(extensions: readonly Extension[]): void {
  const kept = new Set<string>();
  for (const { oid, critical, value } of extensions) {
    const name = NAMES_BY_OID.get(oid);
    const label = name ? `"${EXTENSIONS[name].label}"` : oid;
    const check = name && CHECKS[name];
    try {
      if (check) checkPart(`its critical extension ${label}`, () => check(Asn1.parse(value)));
    } catch (error) {
      if (critical || !isKeyloftError(error)) throw error;
      continue;
    }
    if (kept.has(oid)) refuse(`it has the extension ${label} twice`);
    kept.add(oid);
  }
}
