/** Extensions as keytool prints them, for the ones that scripts search for. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { constructedTag } from "@/lib/pki/asn1/tags";
import type { Extension } from "@/lib/pki/certificate";
import { crlNumber, revocationReason } from "@/lib/pki/crl";
import { describeExtension } from "@/lib/pki/extensions/describe";
import {
  formatGeneralName,
  type GeneralName,
  readGeneralName,
  readGeneralNames,
} from "@/lib/pki/extensions/general-name";
import {
  ACCESS_METHODS,
  type ExtensionName,
  EXTENSIONS,
  type KeyUsage,
  PURPOSES,
} from "@/lib/pki/extensions/identifiers";
import {
  authorityKeyIdentifier,
  basicConstraints,
  type Extended,
  keyUsage,
  unlessDamaged,
} from "@/lib/pki/extensions/read";
import { visible } from "@/lib/pki/visible-text";
import { hexDump, serialBytes } from "./java-forms";

const NAME_LABELS: Partial<Record<GeneralName["type"], string>> = {
  dns: "DNSName: ",
  email: "RFC822Name: ",
  uri: "URIName: ",
  ip: "IPAddress: ",
  oid: "OIDName: ",
  directory: "",
};

function nameText(name: GeneralName): string {
  const { type, value, content } = name;
  const label = NAME_LABELS[type];
  if (label === undefined) return formatGeneralName(name);
  if (type !== "ip" || content.length !== 16 || value.includes(".")) return label + visible(value);
  return (
    label +
    Array.from({ length: 8 }, (_, at) => content.readUInt16BE(at * 2).toString(16)).join(":")
  );
}

const USAGES: Record<KeyUsage, string> = {
  digitalSignature: "DigitalSignature",
  nonRepudiation: "Non_repudiation",
  keyEncipherment: "Key_Encipherment",
  dataEncipherment: "Data_Encipherment",
  keyAgreement: "Key_Agreement",
  keyCertSign: "Key_CertSign",
  cRLSign: "Crl_Sign",
  encipherOnly: "Encipher_Only",
  decipherOnly: "Decipher_Only",
};

function block(title: string, lines: readonly string[]): string {
  return `${title} [\n${lines.map((line) => `  ${line}\n`).join("")}]\n`;
}

function wordFor(value: Asn1, table: Record<string, { oid: string }>): string {
  const oid = value.oid();
  return Object.keys(table).find((word) => table[word]?.oid === oid) ?? oid;
}

const keyId = (bytes: Buffer): string => `KeyIdentifier [\n${hexDump(bytes)}]\n`;

type Printer = (value: Asn1, holder: Extended, title: string) => string;

const names: Printer = (value, _, title) => block(title, readGeneralNames(value).map(nameText));

const access: Printer = (value, _, title) => {
  const items = value.children.map(
    (item) =>
      `\n   accessMethod: ${wordFor(item.at(0), ACCESS_METHODS)}\n   accessLocation: ${nameText(readGeneralName(item.at(1)))}\n`,
  );
  return block(title, [`[${items.join(", ")}]`]);
};

const authorityKey: Printer = (_, holder, title) => {
  const { keyId: id, issuer = [], serial } = authorityKeyIdentifier(holder) ?? {};
  const parts = [
    id && keyId(id),
    issuer.length > 0 && `[${issuer.map(nameText).join(", ")}]\n`,
    serial !== undefined && `SerialNumber: ${serialBytes(serial)}\n`,
  ];
  return `${title} [\n${parts.filter(Boolean).join("")}]\n`;
};

const constraints: Printer = (_, holder, title) => {
  const { ca, pathLength } = basicConstraints(holder) ?? {};
  return `${title}:[\n  CA:${ca}\n  PathLen:${pathLength ?? (ca ? " no limit" : " undefined")}\n]\n`;
};

const distributionPoints: Printer = (value, _, title) => {
  const points = value.children.map((point) => {
    const fullName = readGeneralNames(point.at(0).at(0), constructedTag(0));
    return `DistributionPoint:\n     [${fullName.map(nameText).join(", ")}]\n`;
  });
  return `${title} [\n  [${points.join(", ")}]]\n`;
};

const policies: Printer = (value, _, title) => {
  const qualifier = (info: Asn1): string =>
    `PolicyQualifierInfo: [\n  qualifierID: ${info.at(0).oid()}\n  qualifier: ${hexDump(info.at(1).bytes)}\n]`;
  const policy = ({ children: [id, qualifiers] }: Asn1): string =>
    `[CertificatePolicyId: [${id?.oid()}]\n[${qualifiers?.children.map(qualifier).join(", ") ?? ""}]  ]`;
  return block(title, value.children.map(policy));
};

/** Java's name for each, by which it also sorts them. Without a printer, Keyloft's words are used. */
const JAVA_EXTENSIONS: Partial<Record<ExtensionName, [title: string, print?: Printer]>> = {
  authorityInfoAccess: ["AuthorityInfoAccess", access],
  authorityKeyIdentifier: ["AuthorityKeyIdentifier", authorityKey],
  basicConstraints: ["BasicConstraints", constraints],
  certificatePolicies: ["CertificatePolicies", policies],
  crlDistributionPoints: ["CRLDistributionPoints", distributionPoints],
  crlNumber: ["CRLNumber", (_, holder) => `CRL Number: ${crlNumber(holder)}\n`],
  extendedKeyUsage: [
    "ExtendedKeyUsages",
    (value, _, title) =>
      block(
        title,
        value.children.map((id) => wordFor(id, PURPOSES)),
      ),
  ],
  inhibitAnyPolicy: ["InhibitAnyPolicy"],
  issuerAltName: ["IssuerAlternativeName", names],
  keyUsage: [
    "KeyUsage",
    (_, holder, title) => block(title, keyUsage(holder)?.map((usage) => USAGES[usage]) ?? []),
  ],
  nameConstraints: ["NameConstraints"],
  netscapeCertType: ["NetscapeCertType"],
  ocspNoCheck: ["OCSPNoCheck"],
  policyConstraints: ["PolicyConstraints"],
  policyMappings: ["PolicyMappings"],
  privateKeyUsagePeriod: ["PrivateKeyUsage"],
  reasonCode: [
    "CRLReasonCode",
    (_, holder) =>
      `    Reason Code: ${revocationReason(holder)
        .replace(/^([ca]A)(?=C)|([a-z]{2})(?=[A-Z])/g, "$&_")
        .toUpperCase()}\n`,
  ],
  subjectAltName: ["SubjectAlternativeName", names],
  subjectInfoAccess: ["SubjectInfoAccess", access],
  subjectKeyIdentifier: [
    "SubjectKeyIdentifier",
    (value, _, title) => `${title} [\n${keyId(value.octets())}]\n`,
  ],
};

const BY_OID = new Map(
  Object.entries(JAVA_EXTENSIONS).map(([name, facts]) => [
    EXTENSIONS[name as ExtensionName].oid as string,
    facts,
  ]),
);

function valueText(extension: Extension): string {
  const [title, print] = BY_OID.get(extension.oid) ?? [];
  const holder = { extensions: [extension] };
  const text = title && unlessDamaged(() => print?.(Asn1.parse(extension.value), holder, title));
  if (text) return text;
  const { name, state, lines } = describeExtension(extension);
  if (state === "decoded") return block(title ?? name, lines);
  return extension.value.length > 0 ? `${hexDump(extension.value)}\n` : "(Empty value)\n";
}

/** Each from its "ObjectId" line on, in Java's order. */
export function extensionTexts(extensions: readonly Extension[]): string[] {
  const rank = ({ oid }: Extension): string => BY_OID.get(oid)?.[0] ?? oid;
  return extensions
    .toSorted((a, b) => (rank(a) < rank(b) ? -1 : 1))
    .map((one) => `ObjectId: ${one.oid} Criticality=${one.critical}\n${valueText(one)}`);
}

export function extensionsSection(heading: string, extensions: readonly Extension[]): string {
  if (extensions.length === 0) return "";
  const items = extensionTexts(extensions).map((text, at) => `#${at + 1}: ${text}\n`);
  return `\n${heading}\n\n${items.join("")}`;
}
