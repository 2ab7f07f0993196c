/** The rest of the extensions in identifiers.ts, decoded by the library's schemas. */
import { CertificateTransparency } from "@peculiar/asn1-cert-transparency";
import { AsnArray, AsnPropTypes, AsnSequenceType } from "@peculiar/asn1-schema";
import {
  AuthorityInfoAccessSyntax,
  BaseCRLNumber,
  CertificatePolicies,
  CRLDistributionPoints,
  CRLNumber,
  type DistributionPointName,
  type GeneralName,
  InhibitAnyPolicy,
  IssuingDistributionPoint,
  PolicyConstraints,
  PolicyMappings,
  type PolicyQualifierInfo,
  RDNSequence,
  type Reason,
  SubjectDirectoryAttributes,
} from "@peculiar/asn1-x509";
import { CertificateTemplate } from "@peculiar/asn1-x509-microsoft";
import type { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { KeyloftError } from "../base/error";
import { formatName, readName } from "../x509/name";
import type { FrequentExtension } from "./describe-frequent";
import { describeQualifiedStatements } from "./describe-qualified";
import { formatGeneralName, readGeneralNames } from "./general-name";
import type { ExtensionName } from "./identifiers";
import { namedBits } from "./read";
import {
  type AnyValue,
  correctFields,
  decode,
  decodeListOf,
  encode,
  fromSchemaName,
  orMalformed,
  readAny,
  readInteger,
  sequenceSchema,
} from "./schema";
import {
  type Describer,
  labelWithOid,
  lineIfPresent,
  oidLabel,
  textOrHex,
  utcText,
} from "./wording";

/** RFC 5280 §4.2.1.13, in the order of their bits. */
const REASON_FLAGS = [
  "unused",
  "key compromise",
  "authority compromise",
  "affiliation changed",
  "superseded",
  "no longer in use",
  "on hold",
  "privilege withdrawn",
  "attribute authority compromise",
];

const nameText = (name: GeneralName): string => formatGeneralName(fromSchemaName(name));

/** `point` is the encoded SEQUENCE whose field [0] the library decoded as `name`. */
function pointNameLines(name: DistributionPointName | undefined, point: Asn1): string[] {
  const encodedName = point.find(constructedTag(0))?.at(0);
  if (!encodedName) return [];
  const { fullName = [], nameRelativeToCRLIssuer: relative } = name ?? {};
  // The library leaves out a name that it cannot read, and says nothing.
  if ((relative ?? fullName).length !== encodedName.children.length) {
    throw new KeyloftError("malformed", "The name of a distribution point is damaged.");
  }
  if (!relative) {
    // It also repairs wrong tags inside a directory name, which our reader refuses.
    readGeneralNames(encodedName, constructedTag(0));
    return fullName.map(nameText);
  }
  const asWholeName = readName(orMalformed(() => encode(new RDNSequence([relative]))));
  return [`Under the issuer's name: ${formatName(asWholeName)}`];
}

function reasonsText(reasons: Reason): string {
  return `Only for: ${namedBits(Buffer.from(reasons.value), REASON_FLAGS).join(", ")}`;
}

const describeDistributionPoints: Describer = (value) =>
  [...decode(CRLDistributionPoints, value)].flatMap(
    ({ distributionPoint, reasons, cRLIssuer = [] }, index) => [
      ...pointNameLines(distributionPoint, value.at(index)),
      ...lineIfPresent(reasons, reasonsText),
      ...cRLIssuer.map((name) => `Signed by ${nameText(name)}`),
    ],
  );

const describeCrlScope: Describer = (value) => {
  const scope = decode(IssuingDistributionPoint, value);
  return [
    ...pointNameLines(scope.distributionPoint, value),
    ...(scope.onlyContainsUserCerts ? ["Only certificates that are not authorities"] : []),
    ...(scope.onlyContainsCACerts ? ["Only authorities"] : []),
    ...lineIfPresent(scope.onlySomeReasons, reasonsText),
    ...(scope.indirectCRL ? ["Also covers other issuers"] : []),
    ...(scope.onlyContainsAttributeCerts ? ["Only attribute certificates"] : []),
  ];
};

const describeInfoAccess: Describer = (value) =>
  [...decode(AuthorityInfoAccessSyntax, value)].map(
    ({ accessMethod, accessLocation }) =>
      `${oidLabel(accessMethod)}: ${fromSchemaName(accessLocation).value}`,
  );

/** RFC 5280 §4.2.1.4. */
const PRACTICE_STATEMENT = "1.3.6.1.5.5.7.2.1";
const USER_NOTICE = "1.3.6.1.5.5.7.2.2";

/** The library's own drops text of a string type that RFC 5280 does not list, as issuers write it. */
const NoticeReference = sequenceSchema<{ organization: AnyValue; noticeNumbers: AnyValue }>({
  organization: { type: AsnPropTypes.Any },
  noticeNumbers: { type: AsnPropTypes.Any },
});

class Integers extends AsnArray<number | string> {}
AsnSequenceType({ itemType: AsnPropTypes.Integer })(Integers);

function decodeIntegers(value: Asn1): (number | string)[] {
  return [...decodeListOf(Integers, Tag.integer, value)];
}

/** A UserNotice holds a reference to a list of notices, a text, or both. */
function noticeText(part: Asn1): string {
  if (!part.constructed) return `Notice: ${textOrHex(part)}`;
  const { organization, noticeNumbers } = decode(NoticeReference, part);
  const numbers = decodeIntegers(readAny(noticeNumbers)).join(", ");
  return `Notice ${numbers} of ${textOrHex(readAny(organization))}`;
}

function qualifierLines({ policyQualifierId, qualifier }: PolicyQualifierInfo): string[] {
  const content = readAny(qualifier);
  if (policyQualifierId === USER_NOTICE) return content.children.map(noticeText);
  const kind = policyQualifierId === PRACTICE_STATEMENT ? "Practice statement" : policyQualifierId;
  return [`${kind}: ${textOrHex(content)}`];
}

export const describePolicies: Describer = (value) =>
  [...decode(CertificatePolicies, value)].flatMap(({ policyIdentifier, policyQualifiers = [] }) => [
    labelWithOid(policyIdentifier),
    ...policyQualifiers.flatMap(qualifierLines),
  ]);

function afterSkipping(skipCerts: ArrayBuffer): string {
  const count = Number(readInteger(skipCerts));
  return count === 0 ? "from here on" : `after ${count} more in the chain`;
}

const describePolicyConstraints: Describer = (value) => {
  const { requireExplicitPolicy, inhibitPolicyMapping } = decode(PolicyConstraints, value);
  return [
    ...lineIfPresent(requireExplicitPolicy, (n) => `A policy is required ${afterSkipping(n)}`),
    ...lineIfPresent(
      inhibitPolicyMapping,
      (n) => `Policy mapping is forbidden ${afterSkipping(n)}`,
    ),
  ];
};

/** RFC 7633, by the number of the TLS extension. */
const TLS_FEATURES: Partial<Record<string, string>> = {
  5: "The server must staple an OCSP response",
  17: "The server must staple OCSP responses for its chain",
};

/** RFC 6962 §3.3. */
const describeSignedTimestamps: Describer = (value) =>
  decode(CertificateTransparency, value).items.map(({ logId, timestamp }) => {
    if (Number.isNaN(timestamp.getTime())) {
      throw new KeyloftError("malformed", "A timestamp is damaged.");
    }
    return `Logged ${utcText(timestamp)} by ${Buffer.from(logId).toString("base64")}`;
  });

// [MS-WCCE] §2.2.2.7.7.2 makes both versions optional.
correctFields(CertificateTemplate, {
  templateMajorVersion: { type: AsnPropTypes.Integer, optional: true },
  templateMinorVersion: { type: AsnPropTypes.Integer, optional: true },
});

const describeTemplate: Describer = (value) => {
  const template = decode(CertificateTemplate, value);
  const lines = [
    template.templateID,
    `Major version ${template.templateMajorVersion}`,
    `Minor version ${template.templateMinorVersion}`,
  ];
  // The schema reports an absent version as 0.
  return lines.slice(0, value.children.length);
};

export const STANDARD_DESCRIBERS: Record<Exclude<ExtensionName, FrequentExtension>, Describer> = {
  crlDistributionPoints: describeDistributionPoints,
  freshestCrl: describeDistributionPoints,
  issuingDistributionPoint: describeCrlScope,
  authorityInfoAccess: describeInfoAccess,
  subjectInfoAccess: describeInfoAccess,
  certificatePolicies: describePolicies,
  policyMappings: (value) =>
    [...decode(PolicyMappings, value)].map(
      ({ issuerDomainPolicy, subjectDomainPolicy }) =>
        `${oidLabel(issuerDomainPolicy)} counts as ${oidLabel(subjectDomainPolicy)}`,
    ),
  policyConstraints: describePolicyConstraints,
  inhibitAnyPolicy: (value) => [
    `"Any policy" does not count ${afterSkipping(decode(InhibitAnyPolicy, value).value)}`,
  ],
  subjectDirectoryAttributes: (value) =>
    [...decode(SubjectDirectoryAttributes, value)].map(
      ({ type, values }) => `${type}: ${values.map(readAny).map(textOrHex).join(", ")}`,
    ),
  crlNumber: (value) => [`${decode(CRLNumber, value).value}`],
  deltaCrlIndicator: (value) => [`Changes since CRL number ${decode(BaseCRLNumber, value).value}`],
  qcStatements: describeQualifiedStatements,
  tlsFeature: (value) =>
    decodeIntegers(value).map((feature) => TLS_FEATURES[feature] ?? `TLS extension ${feature}`),
  signedTimestamps: describeSignedTimestamps,
  microsoftTemplate: describeTemplate,
};
