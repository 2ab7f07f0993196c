import { fingerprint } from "../base/fingerprint";
import { describeExtensions } from "../extensions/describe";
import { describeKey } from "../keys/keys";
import type { CertificateRequest } from "../objects/request";
import { type CertificateDraft, formatSerial } from "../x509/certificate";
import { formatName } from "../x509/name";
import { signatureName } from "../x509/signature";

/** One field on both sides, as lines that are safe to show. No lines means that it is absent. */
export interface FieldPair {
  readonly label: string;
  readonly before: readonly string[];
  readonly after: readonly string[];
}

const formatMinute = (date: Date): string =>
  `${date.toISOString().slice(0, 16).replace("T", " ")} UTC`;

function linesByLabel(
  holder: CertificateRequest | CertificateDraft,
): Map<string, readonly string[]> {
  const fields = new Map<string, readonly string[]>([
    ["Subject", [formatName(holder.subject) || "Empty"]],
    [
      "Key",
      [`${describeKey(holder.spki).label}, SHA-256 ${fingerprint(holder.spki).slice(0, 16)}…`],
    ],
  ]);
  if ("serial" in holder) {
    fields.set("Issuer", [formatName(holder.issuer)]);
    fields.set("Valid", [
      `From ${formatMinute(holder.notBefore)}`,
      `Until ${formatMinute(holder.notAfter)}`,
    ]);
    fields.set("Serial number", [formatSerial(holder.serial)]);
    fields.set("Signature", [signatureName(holder.signatureAlgorithm)]);
  }
  for (const { name, critical, lines } of describeExtensions(holder.extensions)) {
    fields.set(name, critical ? [...lines, "Critical"] : lines);
  }
  return fields;
}

/** A request beside the certificate that it would give. */
export function compareFields(
  before: CertificateRequest | CertificateDraft | undefined,
  after: CertificateDraft,
): FieldPair[] {
  const [old, next] = [before && linesByLabel(before), linesByLabel(after)];
  const labels = new Set([...next.keys(), ...(old?.keys() ?? [])]);
  return [...labels].map((label) => ({
    label,
    before: old?.get(label) ?? [],
    after: next.get(label) ?? [],
  }));
}
