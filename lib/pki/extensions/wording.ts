/** What the descriptions of all extensions share. It loads no library. */
import type { Asn1 } from "../asn1/reader";
import { colonHex } from "../base/fingerprint";
import { ACCESS_METHODS, PURPOSES } from "./identifiers";
import type { Extended } from "./read";

/**
 * Puts an extension's value into lines of text, which need not be safe to show. Throws `malformed`
 * for a damaged one. `holder` has only that extension, for the readers in read.ts.
 */
export type Describer = (value: Asn1, holder: Extended) => string[];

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

const ALGORITHM_NAMES = new Map([
  ["1.2.840.113549.2.5", "MD5"],
  ["1.3.14.3.2.26", "SHA-1"],
  ["2.16.840.1.101.3.4.2.1", "SHA-256"],
  ["2.16.840.1.101.3.4.2.2", "SHA-384"],
  ["2.16.840.1.101.3.4.2.3", "SHA-512"],
  ["1.3.14.3.2.7", "DES-CBC"],
  ["1.2.840.113549.3.2", "RC2-CBC"],
  ["1.2.840.113549.3.4", "RC4"],
  ["1.2.840.113549.3.7", "Triple DES-CBC"],
  ["2.16.840.1.101.3.4.1.2", "AES-128-CBC"],
  ["2.16.840.1.101.3.4.1.5", "AES-128 key wrap"],
  ["2.16.840.1.101.3.4.1.22", "AES-192-CBC"],
  ["2.16.840.1.101.3.4.1.25", "AES-192 key wrap"],
  ["2.16.840.1.101.3.4.1.42", "AES-256-CBC"],
  ["2.16.840.1.101.3.4.1.45", "AES-256 key wrap"],
]);

/** "TLS server", or the OID itself when it has no label. */
export function oidLabel(oid: string): string {
  return OID_LABELS.get(oid) ?? oid;
}

/** "Any policy (2.5.29.32.0)", or the OID alone when it has no label. */
export function labelWithOid(oid: string, label = OID_LABELS.get(oid)): string {
  return label ? `${label} (${oid})` : oid;
}

/** Of a digest or cipher that an extension mentions. */
export function algorithmLabel(oid: string): string {
  return ALGORITHM_NAMES.get(oid) ?? oid;
}

export function hexText(bytes: Buffer | ArrayBuffer): string {
  return colonHex(Buffer.from(bytes as ArrayBuffer).toString("hex"));
}

/** The text of a string of any ASN.1 type, and any other value in hex. */
export function textOrHex(value: Asn1): string {
  return value.text() ?? hexText(value.bytes);
}

/** "2030-01-31 12:00:00 UTC". */
export function utcText(date: Date): string {
  return `${date.toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

/** The line for an optional field, or no line when the field is absent. */
export function lineIfPresent<Field>(
  field: Field | undefined,
  line: (field: Field) => string,
): string[] {
  return field === undefined ? [] : [line(field)];
}

export function underHeading(heading: string, lines: readonly string[]): string[] {
  return [heading, ...lines.map((line) => `  ${line}`)];
}

/** Stands in for a challenge password, which whoever reads a request must not learn. */
export const HIDDEN_PASSWORD = "Present. Its value is not shown";
