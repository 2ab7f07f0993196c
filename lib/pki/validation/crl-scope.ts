/** Which certificates and reasons a CRL speaks for: RFC 5280 §6.3.3 (b) and (d). */
import { Asn1 } from "../asn1/reader";
import { constructedTag, primitiveTag, Tag } from "../asn1/tags";
import { sequenceOf, tagged } from "../asn1/writer";
import { type GeneralName, readGeneralNames } from "../extensions/general-name";
import { extensionValue, isCa } from "../extensions/read";
import type { Crl } from "../objects/crl";
import type { Certificate } from "../x509/certificate";
import { type Name, nameKey, readName, sameName } from "../x509/name";

/** ReasonFlags as a 16-bit number, without the bit named "unused". */
export const ALL_REASONS = 0x7f80;

/** The tags of the fields of DistributionPoint (§4.2.1.13) and IssuingDistributionPoint (§5.2.5). */
const FIELD = {
  distributionPoint: constructedTag(0),
  fullName: constructedTag(0),
  reasons: primitiveTag(1),
  cRLIssuer: constructedTag(2),
  onlySomeReasons: primitiveTag(3),
};

export interface DistributionPoint {
  /** Comparable forms of its names. */
  readonly names: readonly string[];
  readonly reasons: number;
  /** Present when someone other than the certificate's issuer signs the CRL. */
  readonly crlIssuers: readonly Name[] | undefined;
}

const comparable = ({ type, name, value }: GeneralName): string =>
  name ? nameKey(name) : `${type}:${value}`;

export function directoryNames(list: Asn1): Name[] {
  return readGeneralNames(list, list.tag).flatMap(({ name }) => name ?? []);
}

/** A DistributionPointName, which may be given relative to the CRL's issuer. */
function pointNames(holder: Asn1, crlIssuer: Name): string[] | undefined {
  const choice = holder.find(FIELD.distributionPoint)?.at(0);
  if (!choice) return undefined;
  if (choice.tag === FIELD.fullName) return readGeneralNames(choice, choice.tag).map(comparable);
  const rdns = Asn1.parse(crlIssuer.der).children.map(({ bytes }) => bytes);
  return [nameKey(readName(sequenceOf([...rdns, tagged(Tag.set, [choice.content])])))];
}

function reasonFlags(field: Asn1 | undefined): number {
  const bits = field?.content;
  return bits ? (((bits[1] ?? 0) << 8) | (bits[2] ?? 0)) & ALL_REASONS : ALL_REASONS;
}

/** The points that a certificate names, then the one that §6.3.3 implies: its issuer. */
export function distributionPoints(certificate: Certificate): DistributionPoint[] {
  const named = (extensionValue(certificate, "crlDistributionPoints")?.children ?? []).map(
    (point) => {
      const issuerField = point.find(FIELD.cRLIssuer);
      const crlIssuers = issuerField && directoryNames(issuerField);
      const names =
        pointNames(point, crlIssuers?.[0] ?? certificate.issuer) ?? crlIssuers?.map(nameKey) ?? [];
      return { names, reasons: reasonFlags(point.find(FIELD.reasons)), crlIssuers };
    },
  );
  const alternatives = extensionValue(certificate, "issuerAltName");
  const names = [
    nameKey(certificate.issuer),
    ...(alternatives ? readGeneralNames(alternatives).map(comparable) : []),
  ];
  return [...named, { names, reasons: ALL_REASONS, crlIssuers: undefined }];
}

const FLAGS = { onlyEndEntities: 1, onlyAuthorities: 2, indirect: 4, onlyAttributeCertificates: 5 };

export function hasFlag(crl: Crl, flag: keyof typeof FLAGS): boolean {
  const field = extensionValue(crl, "issuingDistributionPoint")?.find(primitiveTag(FLAGS[flag]));
  return field?.content.some((byte) => byte !== 0) ?? false;
}

/** The reasons for which `crl` decides the status of `certificate`, or 0 if it is not about it. */
export function coveredReasons(
  crl: Crl,
  certificate: Certificate,
  point: DistributionPoint,
): number {
  if (!(point.crlIssuers ?? [certificate.issuer]).some((name) => sameName(name, crl.issuer)))
    return 0;
  if (point.crlIssuers && !hasFlag(crl, "indirect")) return 0;
  if (hasFlag(crl, "onlyAttributeCertificates")) return 0;
  if (hasFlag(crl, isCa(certificate) ? "onlyEndEntities" : "onlyAuthorities")) return 0;
  const scope = extensionValue(crl, "issuingDistributionPoint");
  const names = scope && pointNames(scope, crl.issuer);
  if (names && !names.some((name) => point.names.includes(name))) return 0;
  return reasonFlags(scope?.find(FIELD.onlySomeReasons)) & point.reasons;
}
