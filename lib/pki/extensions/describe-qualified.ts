/** Qualified certificates: RFC 3739, ETSI EN 319 412-1 and -5, and ETSI TS 119 495 for PSD2. */
import { AsnArray, AsnPropTypes, AsnSequenceType } from "@peculiar/asn1-schema";
import {
  BiometricSyntax,
  id_qcs_pkixQCSyntax_v1,
  id_qcs_pkixQCSyntax_v2,
  type QCStatement,
  QCStatements,
  SemanticsInformation,
} from "@peculiar/asn1-x509-qualified";
import * as etsi from "@peculiar/asn1-x509-qualified-etsi";
import type { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import { formatGeneralName } from "./general-name";
import { unlessDamaged } from "./read";
import {
  correctFields,
  decode,
  decodeListOf,
  fromSchemaName,
  readAny,
  sequenceSchema,
} from "./schema";
import {
  algorithmLabel,
  type Describer,
  hexText,
  labelWithOid,
  lineIfPresent,
  textOrHex,
  underHeading,
} from "./wording";

const CERTIFICATE_TYPES = new Map<string, string>([
  [etsi.id_etsi_qct_esign, "For electronic signatures"],
  [etsi.id_etsi_qct_eseal, "For electronic seals"],
  [etsi.id_etsi_qct_web, "For website authentication"],
]);

/** ETSI EN 319 412-1 §5.1: how to read the identifiers in the subject's name. */
const SEMANTICS = new Map([
  ["0.4.0.194121.1.1", "Natural person"],
  ["0.4.0.194121.1.2", "Legal person"],
  ["0.4.0.194121.1.3", "Natural person, by eIDAS identifier"],
  ["0.4.0.194121.1.4", "Legal person, by eIDAS identifier"],
]);

const PSD2_ROLES = new Map([
  ["0.4.0.19495.1.1", "Account servicing"],
  ["0.4.0.19495.1.2", "Payment initiation"],
  ["0.4.0.19495.1.3", "Account information"],
  ["0.4.0.19495.1.4", "Issuing of card-based payment instruments"],
]);

interface Psd2Role {
  roleOfPspOid: string;
  roleOfPspName: string;
}

class RolesOfPsp extends AsnArray<Psd2Role> {}
AsnSequenceType({
  itemType: sequenceSchema<Psd2Role>({
    roleOfPspOid: { type: AsnPropTypes.ObjectIdentifier },
    roleOfPspName: { type: AsnPropTypes.Utf8String },
  }),
})(RolesOfPsp);

const Psd2QcType = sequenceSchema<{ rolesOfPsp: RolesOfPsp; ncaName: string; ncaId: string }>({
  rolesOfPsp: { type: RolesOfPsp },
  ncaName: { type: AsnPropTypes.Utf8String },
  ncaId: { type: AsnPropTypes.Utf8String },
});

function psd2Lines(info: Asn1): string[] {
  const { rolesOfPsp, ncaName, ncaId } = decode(Psd2QcType, info);
  return [
    ...[...rolesOfPsp].map(
      ({ roleOfPspOid, roleOfPspName }) =>
        `Role: ${PSD2_ROLES.get(roleOfPspOid) ?? roleOfPspOid} (${roleOfPspName})`,
    ),
    `Supervised by ${ncaName} (${ncaId})`,
  ];
}

// The package has a string here, and ETSI EN 319 412-5 §4.3.2 a number.
correctFields(etsi.Iso4217CurrencyCode, { numeric: { type: AsnPropTypes.Integer } });

const MAX_WRITTEN_ZEROS = 15;

/** "50,000" for 5 and 4. Numbers of four bytes or more come from the library as decimal text. */
export function amountText(base: number | string, exponent: number | string): string {
  const zeros = Number(exponent);
  if (zeros < 0 || zeros > MAX_WRITTEN_ZEROS) return `${base} × 10^${exponent}`;
  return (BigInt(base) * 10n ** BigInt(zeros)).toLocaleString("en-US");
}

function limitLines(info: Asn1): string[] {
  const { currency, amount, exponent } = decode(etsi.QcEuLimitValue, info);
  const unit = currency.alphabetic ?? `in ISO 4217 currency ${currency.numeric}`;
  return [`${amountText(amount, exponent)} ${unit}`];
}

function semanticsLines(info: Asn1): string[] {
  const { semanticsIdentifier, nameRegistrationAuthorities = [] } = decode(
    SemanticsInformation,
    info,
  );
  return [
    ...lineIfPresent(semanticsIdentifier, (oid) => labelWithOid(oid, SEMANTICS.get(oid))),
    ...[...nameRegistrationAuthorities].map(
      (name) => `Registered by ${formatGeneralName(fromSchemaName(name))}`,
    ),
  ];
}

interface StatementKind {
  /** Left out where wording.ts has one. */
  readonly label?: string;
  readonly describe: (statementInfo: Asn1) => string[];
}

const STATEMENTS: Partial<Record<string, StatementKind>> = {
  [id_qcs_pkixQCSyntax_v1]: { label: "Follows RFC 3039", describe: semanticsLines },
  [id_qcs_pkixQCSyntax_v2]: { label: "Follows RFC 3739", describe: semanticsLines },
  [etsi.id_etsi_qcs_qcLimitValue]: { label: "Limit on transactions", describe: limitLines },
  [etsi.id_etsi_qcs_qcRetentionPeriod]: {
    label: "Retention of records",
    describe: (info) => {
      const years = decode(etsi.QcEuRetentionPeriod, info).value;
      return [`${years} ${years === 1 ? "year" : "years"} after the certificate expires`];
    },
  },
  [etsi.id_etsi_qcs_qcPDS]: {
    describe: (info) =>
      [...decode(etsi.QcEuPDS, info)].map(({ url, language }) => `${url} (${language})`),
  },
  [etsi.id_etsi_qcs_qcType]: {
    describe: (info) =>
      [...decodeListOf(etsi.QcType, Tag.oid, info)].map((oid) => CERTIFICATE_TYPES.get(oid) ?? oid),
  },
  [etsi.id_etsi_qcs_qcCClegislation]: {
    label: "Qualified under the law of",
    describe: (info) => [decodeListOf(etsi.QcCClegislation, Tag.printableString, info).join(", ")],
  },
  "0.4.0.19495.2": { label: "Payment service provider under PSD2", describe: psd2Lines },
};

/** A statement with damaged content is shown in hex, so that it does not hide the others. */
function statementLines({ statementId, statementInfo }: QCStatement): string[] {
  const kind = STATEMENTS[statementId];
  const heading = labelWithOid(statementId, kind?.label);
  // The schema gives no bytes for an absent statementInfo, and null for a NULL.
  if (!statementInfo?.byteLength) return [heading];
  const info = readAny(statementInfo);
  if (!kind) return underHeading(heading, [textOrHex(info)]);
  const content = unlessDamaged(() => kind.describe(info));
  return underHeading(heading, content ?? [`Cannot be decoded: ${hexText(info.bytes)}`]);
}

export const describeQualifiedStatements: Describer = (value) =>
  [...decode(QCStatements, value)].flatMap(statementLines);

/** RFC 3739 §3.2.5, by number. */
const BIOMETRIC_TYPES = ["Picture", "Handwritten signature"];

export const describeBiometrics: Describer = (value) =>
  [...decode(BiometricSyntax, value)].flatMap((data) => {
    const { predefinedBiometricType: number, biometricDataOid: oid } = data.typeOfBiometricData;
    return underHeading(oid ?? BIOMETRIC_TYPES[number ?? -1] ?? `Type ${number}`, [
      `${algorithmLabel(data.hashAlgorithm.algorithm)}: ${hexText(data.biometricDataHash.buffer)}`,
      ...lineIfPresent(data.sourceDataUri, (uri) => `Address: ${uri}`),
    ]);
  });
