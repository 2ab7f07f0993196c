/**
 * Extensions as keytool prints them, for the ones that scripts search for. The printers use our own
 * reader, so that `-list -v` need not load the library: see `npm run bench -- libraries`.
 */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { constructedTag, Tag } from "@/lib/pki/asn1/tags";
import { visible } from "@/lib/pki/base/visible-text";
import { DecodingBudget } from "@/lib/pki/extensions/decoding-budget";
import { FREQUENT_DESCRIBERS, isFrequent } from "@/lib/pki/extensions/describe-frequent";
import {
  formatGeneralName,
  type GeneralName,
  readGeneralName,
  readGeneralNames,
} from "@/lib/pki/extensions/general-name";
import {
  ACCESS_METHODS,
  type ExtensionName,
  extensionNameOf,
  EXTENSIONS,
  type KeyUsage,
  PURPOSES,
} from "@/lib/pki/extensions/identifiers";
import {
  authorityKeyIdentifier,
  basicConstraints,
  type Extended,
  keyUsage,
  revocationReason,
  unlessDamaged,
} from "@/lib/pki/extensions/read";
import { labelWithOid } from "@/lib/pki/extensions/wording";
import { crlNumber } from "@/lib/pki/objects/crl";
import type { Extension } from "@/lib/pki/x509/certificate";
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
  // Java writes all eight groups of an IPv6 address, where RFC 5952 leaves zeros out.
  const groups = Array.from({ length: 8 }, (_, at) => content.readUInt16BE(at * 2).toString(16));
  return label + groups.join(":");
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

/** keytool's name for an OID in one of the tables of identifiers.ts, or else the OID. */
function javaWord(oid: string, table: Record<string, { oid: string }>): string {
  return Object.keys(table).find((word) => table[word]?.oid === oid) ?? oid;
}

const keyIdText = (bytes: Buffer): string => `KeyIdentifier [\n${hexDump(bytes)}]\n`;

type Printer = (value: Asn1, holder: Extended, title: string) => string;

const printNames: Printer = (value, _, title) =>
  block(title, readGeneralNames(value).map(nameText));

const printInfoAccess: Printer = (value, _, title) => {
  const items = value.children.map((description) => {
    const accessMethod = javaWord(description.at(0).oid(), ACCESS_METHODS);
    const accessLocation = nameText(readGeneralName(description.at(1)));
    return `\n   accessMethod: ${accessMethod}\n   accessLocation: ${accessLocation}\n`;
  });
  return block(title, [`[${items.join(", ")}]`]);
};

const printAuthorityKey: Printer = (_, holder, title) => {
  const { keyId, issuer = [], serial } = authorityKeyIdentifier(holder) ?? {};
  const parts = [
    keyId && keyIdText(keyId),
    issuer.length > 0 && `[${issuer.map(nameText).join(", ")}]\n`,
    serial !== undefined && `SerialNumber: ${serialBytes(serial)}\n`,
  ];
  return `${title} [\n${parts.filter(Boolean).join("")}]\n`;
};

const printBasicConstraints: Printer = (_, holder, title) => {
  const { ca, pathLength } = basicConstraints(holder) ?? {};
  return `${title}:[\n  CA:${ca}\n  PathLen:${pathLength ?? (ca ? " no limit" : " undefined")}\n]\n`;
};

const printDistributionPoints: Printer = (value, _, title) => {
  const points = value.children.map((point) => {
    const distributionPoint = point.at(0);
    const fullName = readGeneralNames(distributionPoint.at(0), constructedTag(0));
    return `DistributionPoint:\n     [${fullName.map(nameText).join(", ")}]\n`;
  });
  return `${title} [\n  [${points.join(", ")}]]\n`;
};

function qualifierText(info: Asn1): string {
  const [policyQualifierId, qualifier] = [info.at(0), info.at(1)];
  return `PolicyQualifierInfo: [\n  qualifierID: ${policyQualifierId.oid()}\n  qualifier: ${hexDump(qualifier.bytes)}\n]`;
}

const printPolicies: Printer = (value, _, title) => {
  const policyText = ({ children: [policyIdentifier, policyQualifiers] }: Asn1): string =>
    `[CertificatePolicyId: [${policyIdentifier?.oid()}]\n[${policyQualifiers?.children.map(qualifierText).join(", ") ?? ""}]  ]`;
  return block(title, value.children.map(policyText));
};

const printPurposes: Printer = (value, _, title) => {
  const purposes = value.children.map((purpose) => javaWord(purpose.oid(), PURPOSES));
  return block(title, purposes);
};

/** Java writes keyCompromise as KEY_COMPROMISE, and cACompromise as CA_COMPROMISE. */
const printReason: Printer = (_, holder) => {
  const reason = revocationReason(holder).replace(/^([ca]A)(?=C)|([a-z]{2})(?=[A-Z])/g, "$&_");
  return `    Reason Code: ${reason.toUpperCase()}\n`;
};

/** Only which statements there are. `keyloft inspect` shows what they say. */
const printQualifiedStatements: Printer = (value) => {
  const statementIds = value
    .expect(Tag.sequence)
    .children.map((statement) => statement.at(0).oid());
  return block(
    EXTENSIONS.qcStatements.label,
    statementIds.map((oid) => labelWithOid(oid)),
  );
};

interface JavaExtension {
  /** Java's name for it, by which it also sorts them. */
  readonly title: string;
  /** Without one, Keyloft's words are used. */
  readonly print?: Printer;
}

const JAVA_EXTENSIONS: Partial<Record<ExtensionName, JavaExtension>> = {
  authorityInfoAccess: { title: "AuthorityInfoAccess", print: printInfoAccess },
  authorityKeyIdentifier: { title: "AuthorityKeyIdentifier", print: printAuthorityKey },
  basicConstraints: { title: "BasicConstraints", print: printBasicConstraints },
  certificatePolicies: { title: "CertificatePolicies", print: printPolicies },
  crlDistributionPoints: { title: "CRLDistributionPoints", print: printDistributionPoints },
  crlNumber: { title: "CRLNumber", print: (_, holder) => `CRL Number: ${crlNumber(holder)}\n` },
  extendedKeyUsage: { title: "ExtendedKeyUsages", print: printPurposes },
  inhibitAnyPolicy: { title: "InhibitAnyPolicy" },
  issuerAltName: { title: "IssuerAlternativeName", print: printNames },
  keyUsage: {
    title: "KeyUsage",
    print: (_, holder, title) =>
      block(title, keyUsage(holder)?.map((usage) => USAGES[usage]) ?? []),
  },
  nameConstraints: { title: "NameConstraints" },
  netscapeCertType: { title: "NetscapeCertType" },
  ocspNoCheck: { title: "OCSPNoCheck" },
  policyConstraints: { title: "PolicyConstraints" },
  policyMappings: { title: "PolicyMappings" },
  privateKeyUsagePeriod: { title: "PrivateKeyUsage" },
  // Java has no name for it, and so sorts it by its OID.
  qcStatements: { title: EXTENSIONS.qcStatements.oid, print: printQualifiedStatements },
  reasonCode: { title: "CRLReasonCode", print: printReason },
  subjectAltName: { title: "SubjectAlternativeName", print: printNames },
  subjectInfoAccess: { title: "SubjectInfoAccess", print: printInfoAccess },
  subjectKeyIdentifier: {
    title: "SubjectKeyIdentifier",
    print: (value, _, title) => `${title} [\n${keyIdText(value.octets())}]\n`,
  },
};

/** Undefined for a damaged one. The library is loaded only for an extension that needs it. */
async function keyloftWords(
  name: ExtensionName,
  extension: Extension,
  budget: DecodingBudget,
): Promise<readonly string[] | undefined> {
  if (isFrequent(name)) {
    const holder = { extensions: [extension] };
    return unlessDamaged(() =>
      FREQUENT_DESCRIBERS[name](Asn1.parse(extension.value), holder).map(visible),
    );
  }
  const { describeExtension } = await import("@/lib/pki/extensions/describe");
  const { state, lines } = describeExtension(extension, budget);
  return state === "decoded" ? lines : undefined;
}

function bytesText({ value }: Extension): string {
  return value.length > 0 ? `${hexDump(value)}\n` : "(Empty value)\n";
}

async function valueText(extension: Extension, budget: DecodingBudget): Promise<string> {
  const name = extensionNameOf(extension.oid);
  if (!name) return bytesText(extension);
  const { title = EXTENSIONS[name].label, print } = JAVA_EXTENSIONS[name] ?? {};
  const holder = { extensions: [extension] };
  const javaText = print && unlessDamaged(() => print(Asn1.parse(extension.value), holder, title));
  if (javaText) return javaText;
  const lines = await keyloftWords(name, extension, budget);
  return lines ? block(title, lines) : bytesText(extension);
}

function sortKey({ oid }: Extension): string {
  const name = extensionNameOf(oid);
  return (name && JAVA_EXTENSIONS[name]?.title) ?? oid;
}

/** Each from its "ObjectId" line on, in Java's order. */
export async function extensionTexts(extensions: readonly Extension[]): Promise<string[]> {
  const budget = new DecodingBudget();
  const texts: string[] = [];
  for (const one of extensions.toSorted((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1))) {
    texts.push(`ObjectId: ${one.oid} Criticality=${one.critical}\n${await valueText(one, budget)}`);
  }
  return texts;
}

export async function extensionsSection(
  heading: string,
  extensions: readonly Extension[],
): Promise<string> {
  if (extensions.length === 0) return "";
  const items = (await extensionTexts(extensions)).map((text, at) => `#${at + 1}: ${text}\n`);
  return `\n${heading}\n\n${items.join("")}`;
}
