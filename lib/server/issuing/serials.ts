/** Serial numbers that someone chose. Revoking a certificate revokes every other with its serial. */
import { KeyloftError } from "@/lib/pki/base/error";
import { type CertificateDraft, formatSerial, parseCertificate } from "@/lib/pki/x509/certificate";
import { sameName } from "@/lib/pki/x509/name";
import { may } from "../access/authorize";
import type { Principal } from "../access/principal";
import type { Authority } from "../authorities/record";
import { db, toBuffer } from "../base/db";

/**
 * Looks through every certificate that Keyloft has seen, since the authority may have signed some
 * elsewhere. The ledger's constraint would catch only its own, and with a less helpful message.
 */
export async function requireFreeSerial(
  authority: Authority,
  draft: CertificateDraft,
): Promise<void> {
  const serial = formatSerial(draft.serial);
  const seen = await db().certificate.findMany({ where: { serial }, select: { der: true } });
  const taken =
    seen.some(({ der }) => sameName(parseCertificate(toBuffer(der)).issuer, draft.issuer)) ||
    (await db().inheritedRevocation.count({ where: { authorityId: authority.id, serial } })) > 0;
  if (taken) {
    throw new KeyloftError(
      "already-exists",
      `${authority.name} has used this serial number already.`,
      {
        field: "serial",
      },
    );
  }
}

/** An authority that was brought in has used serial numbers that Keyloft does not know. */
export async function mayChooseSerial(
  principal: Principal,
  authority: Authority,
): Promise<boolean> {
  if (may(principal, "certificate.handle-authority")) return true;
  const adoption = await db().auditEvent.findFirst({
    where: { action: "authority.adopt", outcome: "succeeded", objectId: authority.id },
    select: { sequence: true },
  });
  return adoption === null;
}
