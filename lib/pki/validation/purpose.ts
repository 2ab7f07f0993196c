import { KEY_USAGES, type KeyUsage, type Purpose, PURPOSES } from "../extensions/identifiers";
import { extendedKeyUsage, keyUsage } from "../extensions/read";
import { purposeLabels } from "../objects/wording";
import type { Certificate } from "../x509/certificate";
import { type Problem, problem } from "./problem";

export type CheckedPurpose = Exclude<Purpose, "anyExtendedKeyUsage">;

const SIGNING: KeyUsage[] = ["digitalSignature", "nonRepudiation"];

/**
 * RFC 5280 §4.2.1.12: the key usages of which each purpose needs one. An `explicit` purpose is
 * never implied (RFC 3161 §2.3, RFC 6960 §4.2.2.2).
 */
const NEEDS: Record<CheckedPurpose, { usages: KeyUsage[]; explicit?: true }> = {
  serverAuth: { usages: ["digitalSignature", "keyEncipherment", "keyAgreement"] },
  clientAuth: { usages: ["digitalSignature", "keyAgreement"] },
  codeSigning: { usages: ["digitalSignature"] },
  emailProtection: { usages: [...SIGNING, "keyEncipherment", "keyAgreement"] },
  timeStamping: { usages: SIGNING, explicit: true },
  OCSPSigning: { usages: SIGNING, explicit: true },
};

export const CHECKED_PURPOSES = Object.keys(NEEDS) as [CheckedPurpose, ...CheckedPurpose[]];

export function purposeProblems(
  certificate: Certificate,
  purpose: CheckedPurpose,
  isEnd: boolean,
): Problem[] {
  const { oid, label } = PURPOSES[purpose];
  const { usages, explicit } = NEEDS[purpose];
  const purposes = extendedKeyUsage(certificate);
  const unrestricted = !purposes || purposes.includes(PURPOSES.anyExtendedKeyUsage.oid);
  if (!purposes?.includes(oid) && (!unrestricted || (explicit && isEnd))) {
    const text = `is not for the purpose "${label}". Its extended key usage is: ${purposeLabels(purposes ?? []) || "none"}.`;
    // Java does not let an authority's purposes limit what it issues.
    return [problem("wrong-purpose", certificate, text, isEnd ? undefined : "java")];
  }
  const held = keyUsage(certificate);
  if (!isEnd || !held || usages.some((usage) => held.includes(usage))) return [];
  const needed = usages.map((usage) => KEY_USAGES[usage]).join(" or ");
  return [
    problem(
      "wrong-purpose",
      certificate,
      `is not for the purpose "${label}", which needs the key usage ${needed}.`,
    ),
  ];
}
