/** The attributes of a request in words, decoded by @peculiar/x509 and its schemas. */
import "reflect-metadata";
import * as pkcs9 from "@peculiar/asn1-pkcs9";
import {
  id_at_statementOfPossession,
  PrivateKeyPossessionStatement,
} from "@peculiar/asn1-private-key-stmt";
import * as microsoft from "@peculiar/asn1-x509-microsoft";
import { Attribute } from "@peculiar/x509";
import { Asn1 } from "../asn1/reader";
import { visible } from "../base/visible-text";
import { DecodingBudget } from "../extensions/decoding-budget";
import type { ExtensionDescription } from "../extensions/describe";
import { EXTENSION_REQUEST, MICROSOFT_EXTENSION_REQUEST } from "../extensions/identifiers";
import { unlessDamaged } from "../extensions/read";
import { decode, encode, orMalformed, readAny, readInteger } from "../extensions/schema";
import { HIDDEN_PASSWORD, textOrHex } from "../extensions/wording";
import { formatSerial, parseCertificate } from "../x509/certificate";
import { formatName, readName } from "../x509/name";
import { type CertificateRequest, readRequestInfo } from "./request";

export type AttributeDescription = Omit<ExtensionDescription, "critical">;

interface AttributeKind {
  readonly label: string;
  /** For one of the attribute's values. */
  readonly describe: (value: Asn1) => string[];
}

const asText = (value: Asn1): string[] => [textOrHex(value)];

const ATTRIBUTES: Partial<Record<string, AttributeKind>> = {
  [pkcs9.id_pkcs9_at_challengePassword]: {
    label: "Challenge password",
    describe: () => [HIDDEN_PASSWORD],
  },
  [microsoft.id_archivedKey]: {
    label: "Private key for archiving",
    describe: () => ["Present, encrypted for the authority"],
  },
  [pkcs9.id_pkcs9_at_unstructuredName]: { label: "Unstructured name", describe: asText },
  [pkcs9.id_pkcs9_at_unstructuredAddress]: { label: "Unstructured address", describe: asText },
  [pkcs9.id_pkcs9_at_emailAddress]: { label: "Email address", describe: asText },
  [pkcs9.id_pkcs9_at_friendlyName]: { label: "Friendly name", describe: asText },
  [microsoft.id_osVersion]: { label: "Windows version", describe: asText },
  [microsoft.id_enrollKSPName]: { label: "Key storage provider", describe: asText },
  [microsoft.id_enrollmentCSPProvider]: {
    label: "Cryptographic provider",
    describe: (value) => [decode(microsoft.CSPProvider, value).cspName],
  },
  [microsoft.id_requestClientInfo]: {
    label: "Made by",
    describe: (value) => {
      const { userName, machineName, processName } = decode(microsoft.RequestClientInfo, value);
      return [`User: ${userName}`, `Computer: ${machineName}`, `Program: ${processName}`];
    },
  },
  [microsoft.id_enrollmenNameValuePair]: {
    label: "Enrolment setting",
    describe: (value) => {
      const setting = decode(microsoft.EnrollmentNameValuePair, value);
      const isSecret = /password|challenge/i.test(setting.name);
      return [`${setting.name}: ${isSecret ? HIDDEN_PASSWORD : setting.value}`];
    },
  },
  [microsoft.id_renewalCertificate]: {
    label: "Renews",
    describe: (value) => {
      const { subject, serial } = parseCertificate(value.bytes);
      return [formatName(subject), `Serial number ${formatSerial(serial)}`];
    },
  },
  [id_at_statementOfPossession]: {
    label: "Statement of possession",
    describe: (value) => {
      const { issuer, serialNumber } = decode(PrivateKeyPossessionStatement, value).signer;
      return [
        `Signed with the key of certificate ${formatSerial(readInteger(serialNumber))}`,
        `Issued by ${formatName(readName(orMalformed(() => encode(issuer))))}`,
      ];
    },
  },
};

/** Undefined for the attributes that hold the requested extensions, which are shown on their own. */
function describeAttribute(
  encoded: Asn1,
  budget: DecodingBudget,
): AttributeDescription | undefined {
  const oid = encoded.at(0).oid();
  if (oid === EXTENSION_REQUEST || oid === MICROSOFT_EXTENSION_REQUEST) return undefined;
  const kind = ATTRIBUTES[oid];
  const name = kind?.label ?? oid;
  const described = unlessDamaged((): AttributeDescription => {
    if (!budget.trySpend(encoded)) return { name, oid, state: "too-large", lines: [] };
    const { values } = orMalformed(() => new Attribute(new Uint8Array(encoded.bytes)));
    const lines = values.map(readAny).flatMap(kind?.describe ?? asText);
    return { name, oid, state: kind ? "decoded" : "unknown", lines: lines.map(visible) };
  });
  return described ?? { name, oid, state: "damaged", lines: [] };
}

const MAX_ATTRIBUTES = 100;

/** One that is damaged or too large has no lines, as its bytes might hold a password. */
export function describeAttributes(
  request: CertificateRequest,
  budget = new DecodingBudget(),
): AttributeDescription[] {
  const { attributes } = readRequestInfo(Asn1.parse(request.tbs));
  return attributes
    .slice(0, MAX_ATTRIBUTES)
    .flatMap((attribute) => unlessDamaged(() => describeAttribute(attribute, budget)) ?? []);
}
