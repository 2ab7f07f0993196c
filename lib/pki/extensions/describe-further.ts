/**
 * The extensions that only the viewer explains. To add one, add a row. Lint, path validation and
 * keytool's text go on treating these as unknown, as most clients do.
 */
import * as adobe from "@peculiar/asn1-adobe-acrobat";
import { id_ce_keyDescription } from "@peculiar/asn1-android";
import { id_lei, id_role, Lei, LeiChoice, LeiRole } from "@peculiar/asn1-lei";
import * as qwac from "@peculiar/asn1-ntqwac";
import { id_pkcs9_at_smimeCapabilities, SMIMECapabilities } from "@peculiar/asn1-pkcs9";
import * as stir from "@peculiar/asn1-rfc8226";
import { AsnPropTypes, type BitString } from "@peculiar/asn1-schema";
import {
  EntrustVersionInfo,
  type GeneralName,
  id_entrust_entrustVersInfo,
} from "@peculiar/asn1-x509";
import { AAControls, id_pe_aaControls } from "@peculiar/asn1-x509-attr";
import { id_pe_logotype } from "@peculiar/asn1-x509-logotype";
import { id_certificateApplicationPolicies } from "@peculiar/asn1-x509-microsoft";
import * as netscape from "@peculiar/asn1-x509-netscape";
import { id_pe_biometricInfo } from "@peculiar/asn1-x509-qualified";
import { isOid } from "../asn1/writer";
import { formatName, readName } from "../x509/name";
import { describeAndroidAttestation } from "./describe-android";
import { describeLogotypes } from "./describe-logotypes";
import { amountText, describeBiometrics } from "./describe-qualified";
import { describePolicies } from "./describe-standard";
import { namedBits } from "./read";
import { checkedMembers, correctFields, decode, fromSchemaName, type Schema } from "./schema";
import { algorithmLabel, type Describer, hexText, lineIfPresent } from "./wording";

export interface ExtensionKind {
  readonly label: string;
  readonly describe: Describer;
}

/** A row for an extension that `schema` decodes, and `toLines` puts into words. */
function row<Value>(
  label: string,
  schema: Schema<Value>,
  toLines: (value: Value) => string[],
): ExtensionKind {
  return { label, describe: (value) => toLines(decode(schema, value)) };
}

function textRow(label: string, schema: Schema<{ value: string }>): ExtensionKind {
  return row(label, schema, ({ value }) => [value]);
}

/** Distinguished names are read by name.ts, so that they look the same everywhere. */
function nameRow(label: string): ExtensionKind {
  return { label, describe: (value) => [formatName(readName(value))] };
}

const nameValue = (name: GeneralName): string => fromSchemaName(name).value;
const oidList = (oids: readonly string[]): string => checkedMembers(oids, isOid).join(", ");
const textList = (texts: readonly string[]): string =>
  checkedMembers(texts, (text) => typeof text === "string").join(", ");
const bitsText = (bits: BitString): string => hexText(bits.value) || "none";

// The package gives these two fields a type that its own parser cannot use.
correctFields(Lei, {
  leiCode: { type: AsnPropTypes.PrintableString },
  leiRole: { type: AsnPropTypes.PrintableString, context: 0, optional: true },
});

const ENTRUST_FLAGS = ["Key update allowed", "New extensions", "PKIX certificate"];

export const FURTHER_EXTENSIONS: Readonly<Partial<Record<string, ExtensionKind>>> = {
  [id_pe_logotype]: { label: "Logotypes", describe: describeLogotypes },
  [id_pe_biometricInfo]: { label: "Biometric information", describe: describeBiometrics },
  [id_ce_keyDescription]: {
    label: "Android key attestation",
    describe: describeAndroidAttestation,
  },
  [id_certificateApplicationPolicies]: {
    label: "Microsoft application policies",
    describe: describePolicies,
  },
  [id_pkcs9_at_smimeCapabilities]: row("S/MIME capabilities", SMIMECapabilities, (capabilities) =>
    [...capabilities].map(({ algorithm }) => algorithmLabel(algorithm)),
  ),
  [id_entrust_entrustVersInfo]: row("Entrust version", EntrustVersionInfo, (info) => [
    info.entrustVers,
    ...namedBits(Buffer.from(info.entrustInfoFlags.value), ENTRUST_FLAGS),
  ]),

  // RFC 5755 §7.4.
  [id_pe_aaControls]: row("Attribute authority controls", AAControls, (controls) => [
    ...lineIfPresent(controls.pathLenConstraint, (n) => `Authorities below it: at most ${n}`),
    ...lineIfPresent(controls.permittedAttrs, (oids) => `Permitted: ${oidList(oids)}`),
    ...lineIfPresent(controls.excludedAttrs, (oids) => `Excluded: ${oidList(oids)}`),
    `Other attributes are ${controls.permitUnSpecified ? "permitted" : "excluded"}`,
  ]),

  // ISO 17442-2.
  [id_lei]: row("Legal entity identifier (LEI)", LeiChoice, ({ text, struct }) => [
    text ?? struct?.leiCode ?? "",
    ...lineIfPresent(struct?.leiRole, (role) => `Role: ${role}`),
  ]),
  [id_role]: row("Role in the legal entity", LeiRole, ({ text = "" }) => [text]),

  // Adobe Acrobat.
  [adobe.id_adbe_timestamp]: row("Adobe timestamp server", adobe.Timestamp, (server) => [
    nameValue(server.location),
    server.requiresAuth ? "Requires authentication" : "Requires no authentication",
  ]),
  [adobe.id_adbe_archiveRevInfo]: row("Adobe revocation archiving", adobe.ArchiveRevInfo, () => [
    "Signatures should include revocation information",
  ]),

  // RFC 8226, for signing telephone calls.
  [stir.id_pe_TNAuthList]: row("Telephone numbers", stir.TNAuthorizationList, (entries) =>
    [...entries].flatMap(({ spc, range, one }) => [
      ...lineIfPresent(spc, (code) => `Service provider code ${code}`),
      ...lineIfPresent(range, ({ start, count }) => `${count} numbers from ${start}`),
      ...lineIfPresent(one, (number) => `Number ${number}`),
    ]),
  ),
  [stir.id_pe_JWTClaimConstraints]: row(
    "JWT claim constraints",
    stir.JWTClaimConstraints,
    (claims) => [
      ...lineIfPresent(claims.mustInclude, (names) => `Must include: ${textList(names)}`),
      ...[...(claims.permittedValues ?? [])].map(
        ({ claim, permitted }) => `${claim} must be one of: ${textList(permitted)}`,
      ),
    ],
  ),

  // Netscape.
  [netscape.id_netscapeBaseUrl]: textRow("Netscape base address", netscape.NetscapeBaseUrl),
  [netscape.id_netscapeRevocationUrl]: textRow(
    "Netscape revocation address",
    netscape.NetscapeRevocationUrl,
  ),
  [netscape.id_netscapeCaRevocationUrl]: textRow(
    "Netscape authority revocation address",
    netscape.NetscapeCaRevocationUrl,
  ),
  [netscape.id_netscapeCertRenewUrl]: textRow(
    "Netscape renewal address",
    netscape.NetscapeCertRenewUrl,
  ),
  [netscape.id_netscapeCaPolicyUrl]: textRow(
    "Netscape policy address",
    netscape.NetscapeCaPolicyUrl,
  ),
  [netscape.id_netscapeSSLServerName]: textRow(
    "Netscape server name",
    netscape.NetscapeSSLServerName,
  ),

  // NT-QWAC, which says who stands behind a website.
  [qwac.id_DomainNameBeneficiary]: nameRow("Domain's beneficiary"),
  [qwac.id_DomainNameLegalRepresentative]: nameRow("Domain's legal representative"),
  [qwac.id_DomainNameOwner]: nameRow("Domain's owner"),
  [qwac.id_DomainNameTechnicalOperator]: nameRow("Domain's technical operator"),
  [qwac.id_TypeRelationship]: row("Domain's relationships", qwac.TypeRelationship, (flags) => [
    `Beneficiary and owner: ${bitsText(flags.DNBvsDNO)}`,
    `Beneficiary and technical operator: ${bitsText(flags.DNBvsDNT)}`,
    `Owner and technical operator: ${bitsText(flags.DNOvsDNT)}`,
  ]),
  [qwac.id_ActivityDescription]: row("Business activity", qwac.ActivityDescription, (activity) => [
    `${activity.shortName}: ${activity.shortDescription}`,
    `Code ${nameValue(activity.codeId)} of ${nameValue(activity.codeAuthority)}`,
  ]),
  [qwac.id_WebGDPR]: row("GDPR assessment", qwac.WebGDPR, (assessment) => [
    assessment.description,
    `Assessed by ${nameValue(assessment.assessmentAuthority)}`,
    `Reference: ${nameValue(assessment.assessmentRef)}`,
    `Published at ${nameValue(assessment.assessmentLocation)}`,
    `Data is stored in ${assessment.dataStorageTerritory}`,
  ]),
  [qwac.id_InsuranceValue]: row("Insured value", qwac.InsuranceValue, (value) => [
    `${amountText(value.base, value.degree)} ${value.location}`,
  ]),
  [qwac.id_ValuationRanking]: row("Ratings", qwac.ValuationRanking, (ratings) => [
    `5 stars: ${ratings.stars5}`,
    `4 stars: ${ratings.stars4}`,
    `3 stars: ${ratings.stars3}`,
    `2 stars: ${ratings.stars2}`,
    `1 star: ${ratings.stars1}`,
  ]),
};
