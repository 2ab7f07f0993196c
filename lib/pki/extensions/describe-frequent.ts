/**
 * The extensions that are described by our own reader and not by the library. Either every listing,
 * signing or CRL entry reads them, or public roots carry them, so that `keyloft -list -v` would
 * have to load the library (`npm run bench -- libraries`), or they hold names that the library
 * alters (schema.test.ts).
 */
import type { Asn1 } from "../asn1/reader";
import { primitiveTag, Tag } from "../asn1/tags";
import { formatSerial } from "../x509/certificate";
import { formatGeneralName, readGeneralNames } from "./general-name";
import { type ExtensionName, KEY_USAGES, REVOCATION_REASONS } from "./identifiers";
import {
  authorityKeyIdentifier,
  basicConstraints,
  extendedKeyUsage,
  keyUsage,
  nameConstraints,
  namedBits,
  revocationReason,
} from "./read";
import { type Describer, hexText, lineIfPresent, oidLabel, textOrHex, utcText } from "./wording";

/** In the order of their bits. */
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

const describeNames: Describer = (value) => readGeneralNames(value).map(formatGeneralName);

const describeBasicConstraints: Describer = (_, holder) => {
  const { ca, pathLength } = basicConstraints(holder) ?? {};
  if (!ca) return ["Not a certificate authority"];
  if (pathLength === 0) return ["Certificate authority", "No further authorities below it"];
  return [
    "Certificate authority",
    pathLength === undefined
      ? "Any number of authorities below it"
      : `Authorities below it: at most ${pathLength}`,
  ];
};

const describeAuthorityKey: Describer = (_, holder) => {
  const { keyId, issuer = [], serial } = authorityKeyIdentifier(holder) ?? {};
  return [
    ...lineIfPresent(keyId, hexText),
    ...issuer.map((name) => `Issued by ${name.value}`),
    ...lineIfPresent(serial, (number) => `Serial number ${formatSerial(number)}`),
  ];
};

const describeNameConstraints: Describer = (_, holder) => {
  const { permitted = [], excluded = [] } = nameConstraints(holder) ?? {};
  return [
    ...permitted.map((name) => `Permitted ${formatGeneralName(name)}`),
    ...excluded.map((name) => `Excluded ${formatGeneralName(name)}`),
  ];
};

function implicitTimeText(field: Asn1): string {
  return field.content
    .toString("latin1")
    .replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/, "$1-$2-$3 $4:$5:$6 UTC");
}

const [NOT_BEFORE, NOT_AFTER] = [primitiveTag(0), primitiveTag(1)];

const describeUsagePeriod: Describer = (value) =>
  value.expect(Tag.sequence).children.map((field) => {
    if (field.tag === NOT_BEFORE) return `From ${implicitTimeText(field)}`;
    return field.tag === NOT_AFTER ? `Until ${implicitTimeText(field)}` : hexText(field.bytes);
  });

export const FREQUENT_DESCRIBERS = {
  basicConstraints: describeBasicConstraints,
  keyUsage: (_, holder) => (keyUsage(holder) ?? []).map((usage) => KEY_USAGES[usage]),
  extendedKeyUsage: (_, holder) => (extendedKeyUsage(holder) ?? []).map(oidLabel),
  subjectKeyIdentifier: (value) => [hexText(value.octets())],
  authorityKeyIdentifier: describeAuthorityKey,

  // Those that are lists of names.
  subjectAltName: describeNames,
  issuerAltName: describeNames,
  certificateIssuer: describeNames,
  nameConstraints: describeNameConstraints,

  // Those of CRL entries.
  reasonCode: (_, holder) => [REVOCATION_REASONS[revocationReason(holder)].label],
  invalidityDate: (value) => [utcText(value.time())],

  // Those of public roots.
  privateKeyUsagePeriod: describeUsagePeriod,
  netscapeCertType: (value) => namedBits(value.bits(), NETSCAPE_TYPES),
  netscapeComment: (value) => [textOrHex(value)],
  microsoftTemplateName: (value) => [textOrHex(value)],
  microsoftCaVersion: (value) => [
    `Certificate ${value.number() & 0xffff}, key ${value.number() >>> 16}`,
  ],

  // Those with no content to decode.
  ocspNoCheck: () => ["Clients need not check whether this responder is revoked"],
  precertificatePoison: () => ["Made for Certificate Transparency logs, and not for use"],
} satisfies Partial<Record<ExtensionName, Describer>>;

export type FrequentExtension = keyof typeof FREQUENT_DESCRIBERS;

export function isFrequent(name: ExtensionName): name is FrequentExtension {
  return Object.hasOwn(FREQUENT_DESCRIBERS, name);
}
