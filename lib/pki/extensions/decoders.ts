/** Each known extension as lines of text. They use our reader because `keyloft -list -v` runs them. */
import type { Asn1 } from "../asn1/reader";
import { constructedTag, primitiveTag, Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { formatSerial } from "../certificate";
import { revocationReason } from "../crl";
import { KeyloftError } from "../error";
import { colonHex } from "../fingerprint";
import { formatName, readName } from "../name";
import { formatGeneralName, readGeneralName, readGeneralNames } from "./general-name";
import {
  ACCESS_METHODS,
  type ExtensionName,
  KEY_USAGES,
  PURPOSES,
  REVOCATION_REASONS,
} from "./identifiers";
import {
  authorityKeyIdentifier,
  basicConstraints,
  type Extended,
  keyUsage,
  nameConstraints,
  namedBits,
} from "./read";

const OID_LABELS = new Map<string, string>([
  ...[...Object.values(PURPOSES), ...Object.values(ACCESS_METHODS)].map(
    ({ oid, label }) => [oid, label] as const,
  ),
  ["1.3.6.1.5.5.7.3.17", "IPsec IKE"],
  ["1.3.6.1.5.5.7.3.36", "Document signing"],
  ["1.3.6.1.5.2.3.5", "Kerberos KDC"],
  ["1.3.6.1.4.1.311.10.3.4", "Microsoft encrypted file system"],
  ["1.3.6.1.4.1.311.20.2.2", "Microsoft smart card sign-in"],
  ["2.5.29.32.0", "Any policy"],
  ["2.23.140.1.1", "Extended validation"],
  ["2.23.140.1.2.1", "Domain validated"],
  ["2.23.140.1.2.2", "Organisation validated"],
  ["2.23.140.1.2.3", "Individual validated"],
  ["0.4.0.1862.1.1", "EU qualified certificate"],
  ["0.4.0.1862.1.4", "Key held in a qualified device"],
  ["0.4.0.1862.1.5", "Disclosure statements"],
  ["0.4.0.1862.1.6", "Type of qualified certificate"],
]);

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
const NETSCAPE_TYPES = [
  "TLS client",
  "TLS server",
  "Email",
  "Object signing",
  "Reserved",
  "TLS authority",
  "Email authority",
  "Object signing authority",
];
const TLS_FEATURES: Partial<Record<number, string>> = {
  5: "The server must staple an OCSP response",
  17: "The server must staple OCSP responses for its chain",
};

const list = (value: Asn1): readonly Asn1[] => value.expect(Tag.sequence).children;
const hex = (bytes: Buffer): string => colonHex(bytes.toString("hex"));
const text = (value: Asn1): string => value.text() ?? hex(value.bytes);
const moment = (date: Date): string => `${date.toISOString().slice(0, 19).replace("T", " ")} UTC`;
const label = (value: Asn1): string => OID_LABELS.get(value.oid()) ?? value.oid();
const names = (value: Asn1): string[] => readGeneralNames(value, value.tag).map(formatGeneralName);

function labelWithOid(value: Asn1): string {
  return OID_LABELS.has(value.oid()) ? `${label(value)} (${value.oid()})` : value.oid();
}

/** One line or more for each optional `[n]` field that is present. */
function fields(
  value: Asn1,
  readers: Partial<Record<number, (field: Asn1) => string | string[]>>,
): string[] {
  return list(value).flatMap((field) => readers[field.tag & 0x1f]?.(field) ?? hex(field.bytes));
}

function pointName(field: Asn1): string[] {
  const choice = field.at(0);
  if (choice.tag === constructedTag(0)) return names(choice);
  return [
    `Under the issuer's name: ${formatName(readName(der.sequence(der.tagged(Tag.set, [choice.content]))))}`,
  ];
}

function reasons(field: Asn1): string {
  return `Only for: ${namedBits(field.content.subarray(1), REASON_FLAGS).join(", ")}`;
}

function distributionPoints(value: Asn1): string[] {
  return list(value).flatMap((point) =>
    fields(point, {
      0: pointName,
      1: reasons,
      2: (field) => names(field).map((name) => `Signed by ${name}`),
    }),
  );
}

function infoAccess(value: Asn1): string[] {
  return list(value).map(
    (access) => `${label(access.at(0))}: ${readGeneralName(access.at(1)).value}`,
  );
}

function qualifier(value: Asn1): string[] {
  const [kind, content] = [value.at(0).oid(), value.at(1)];
  if (kind === "1.3.6.1.5.5.7.2.1") return [`Practice statement: ${text(content)}`];
  if (kind !== "1.3.6.1.5.5.7.2.2") return [`${kind}: ${text(content)}`];
  return content.children.map((part) =>
    part.constructed
      ? `Notice ${list(part.at(1))
          .map((number) => number.number())
          .join(", ")} of ${text(part.at(0))}`
      : `Notice: ${text(part)}`,
  );
}

/** RFC 6962 §3.3: a TLS-encoded list of version, log ID, time, extensions and signature. */
function signedTimestamps(value: Asn1): string[] {
  const [bytes, lines] = [value.octets(), [] as string[]];
  for (let at = 2; at < bytes.length; at += 2 + bytes.readUInt16BE(at)) {
    const logged = new Date(at + 43 <= bytes.length ? Number(bytes.readBigUInt64BE(at + 35)) : NaN);
    if (Number.isNaN(logged.getTime()))
      throw new KeyloftError("malformed", "A timestamp is damaged.");
    lines.push(`Logged ${moment(logged)} by ${bytes.toString("base64", at + 3, at + 35)}`);
  }
  return lines;
}

function describeBasicConstraints(_: Asn1, holder: Extended): string[] {
  const { ca, pathLength } = basicConstraints(holder) ?? {};
  if (!ca) return ["Not a certificate authority"];
  if (pathLength === 0) return ["Certificate authority", "No further authorities below it"];
  return [
    "Certificate authority",
    pathLength === undefined
      ? "Any number of authorities below it"
      : `Authorities below it: at most ${pathLength}`,
  ];
}

const flag = (words: string) => (field: Asn1) => (field.content.some(Boolean) ? [words] : []);
const after = (count: number): string =>
  count === 0 ? "from here on" : `after ${count} more in the chain`;
const implicitTime = (field: Asn1): string =>
  field.content
    .toString("latin1")
    .replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/, "$1-$2-$3 $4:$5:$6 UTC");

export const DECODERS: Record<ExtensionName, (value: Asn1, holder: Extended) => string[]> = {
  basicConstraints: describeBasicConstraints,
  keyUsage: (_, holder) => (keyUsage(holder) ?? []).map((usage) => KEY_USAGES[usage]),
  extendedKeyUsage: (value) => list(value).map(label),
  subjectAltName: (value) => names(value.expect(Tag.sequence)),
  issuerAltName: (value) => names(value.expect(Tag.sequence)),
  certificateIssuer: (value) => names(value.expect(Tag.sequence)),
  subjectKeyIdentifier: (value) => [hex(value.octets())],
  authorityKeyIdentifier: (_, holder) => {
    const { keyId, issuer = [], serial } = authorityKeyIdentifier(holder) ?? {};
    return [
      ...(keyId ? [hex(keyId)] : []),
      ...issuer.map((name) => `Issued by ${name.value}`),
      ...(serial === undefined ? [] : [`Serial number ${formatSerial(serial)}`]),
    ];
  },
  nameConstraints: (_, holder) => {
    const { permitted = [], excluded = [] } = nameConstraints(holder) ?? {};
    return [
      ...permitted.map((name) => `Permitted ${formatGeneralName(name)}`),
      ...excluded.map((name) => `Excluded ${formatGeneralName(name)}`),
    ];
  },
  crlDistributionPoints: distributionPoints,
  freshestCrl: distributionPoints,
  authorityInfoAccess: infoAccess,
  subjectInfoAccess: infoAccess,
  certificatePolicies: (value) =>
    list(value).flatMap((policy) => [
      labelWithOid(policy.at(0)),
      ...(policy.children[1]?.children.flatMap(qualifier) ?? []),
    ]),
  policyMappings: (value) =>
    list(value).map((pair) => `${label(pair.at(0))} counts as ${label(pair.at(1))}`),
  policyConstraints: (value) =>
    fields(value, {
      0: (field) => `A policy is required ${after(field.number(primitiveTag(0)))}`,
      1: (field) => `Policy mapping is forbidden ${after(field.number(primitiveTag(1)))}`,
    }),
  inhibitAnyPolicy: (value) => [`"Any policy" does not count ${after(value.number())}`],
  privateKeyUsagePeriod: (value) =>
    fields(value, {
      0: (field) => `From ${implicitTime(field)}`,
      1: (field) => `Until ${implicitTime(field)}`,
    }),
  subjectDirectoryAttributes: (value) =>
    list(value).map(
      (attribute) => `${attribute.at(0).oid()}: ${attribute.at(1).children.map(text).join(", ")}`,
    ),
  crlNumber: (value) => [value.bigint().toString()],
  deltaCrlIndicator: (value) => [`Changes since CRL number ${value.bigint()}`],
  reasonCode: (_, holder) => [REVOCATION_REASONS[revocationReason(holder)].label],
  invalidityDate: (value) => [moment(value.time())],
  issuingDistributionPoint: (value) =>
    fields(value, {
      0: pointName,
      1: flag("Only certificates that are not authorities"),
      2: flag("Only authorities"),
      3: reasons,
      4: flag("Also covers other issuers"),
      5: flag("Only attribute certificates"),
    }),
  qcStatements: (value) => list(value).map((statement) => labelWithOid(statement.at(0))),
  tlsFeature: (value) =>
    list(value).map(
      (feature) => TLS_FEATURES[feature.number()] ?? `TLS extension ${feature.number()}`,
    ),
  ocspNoCheck: () => ["Clients need not check whether this responder is revoked"],
  signedTimestamps,
  precertificatePoison: () => ["Made for Certificate Transparency logs, and not for use"],
  netscapeCertType: (value) => namedBits(value.bits(), NETSCAPE_TYPES),
  netscapeComment: (value) => [text(value)],
  microsoftTemplateName: (value) => [text(value)],
  microsoftCaVersion: (value) => [
    `Certificate ${value.number() & 0xffff}, key ${value.number() >>> 16}`,
  ],
  microsoftTemplate: (value) => [
    value.at(0).oid(),
    ...list(value)
      .slice(1)
      .map((part, index) => `${index === 0 ? "Major" : "Minor"} version ${part.number()}`),
  ],
};
