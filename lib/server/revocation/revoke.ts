import { z } from "zod";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { REVOCATION_CHOICES } from "@/lib/pki/extensions/identifiers";
import { isCa } from "@/lib/pki/extensions/read";
import { change } from "../access/change";
import type { Grant, Principal } from "../access/principal";
import { idInput, passwordFields, type Passwords } from "../authorities/inputs";
import { markRevokedAuthorities } from "../authorities/record";
import type { Transaction } from "../base/db";
import {
  authorizeForCertificate,
  findIssued,
  type Issued,
  issuedEventFacts,
} from "../issuing/ledger";
import { forgetSignedAuthorities } from "../issuing/signed-authorities";
import { publishCrl } from "./crl";
import { markCrlStale } from "./revocations";

export const revokeInput = z.object({
  id: idInput,
  reason: z
    .enum(REVOCATION_CHOICES, `Choose one of: ${REVOCATION_CHOICES.join(", ")}.`)
    .default("unspecified"),
  ...passwordFields,
});

export interface RevocationResult {
  readonly crlPublished: boolean;
  /** Why not, when it was not. The revocation stands all the same. */
  readonly crlProblem?: string;
}

async function setRevocation(
  tx: Transaction,
  issued: Issued,
  data: Pick<Issued, "revokedAt" | "reason">,
): Promise<void> {
  await tx.issuedCertificate.update({ where: { id: issued.id }, data });
  await markCrlStale(tx, issued.authorityId);
  if (isCa(issued.certificate)) await markRevokedAuthorities(tx);
}

/** The CRL is a second change, so that a revocation is stored even while the keystore is locked. */
async function publishAfterRevoking(
  principal: Principal,
  authorityId: string,
  { keystorePassword, keyPassword }: Passwords,
): Promise<RevocationResult> {
  // Whoever may revoke may have the CRL say so, though a limited token cannot otherwise publish one.
  const grant: Grant = { actions: ["crl.publish"], keystores: [], authorities: [authorityId] };
  const publisher = { ...principal, grants: [...principal.grants, grant] };
  try {
    await publishCrl(publisher, { id: authorityId, keystorePassword, keyPassword });
    return { crlPublished: true };
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return { crlPublished: false, crlProblem: error.message };
  }
}

/** A hold may become final, and any revocation may turn out to be a compromise. */
export function isGraver(reason: string, { reason: old }: Pick<Issued, "reason">): boolean {
  if (reason === old) return false;
  return old === "certificateHold" || (reason === "keyCompromise" && old !== "cACompromise");
}

export async function revokeCertificate(
  principal: Principal,
  input: z.output<typeof revokeInput>,
): Promise<RevocationResult> {
  const { authorityId, passwords, wasAuthority } = await change(
    principal,
    "certificate.revoke",
    async ({ note, commit }) => {
      const { id, reason, ...passwords } = input;
      return commit(async (tx) => {
        const issued = await findIssued(principal, id, "certificate.revoke");
        note(issuedEventFacts(issued));
        note({ details: { revocationReason: reason } });
        authorizeForCertificate(principal, issued);
        if (issued.revokedAt && !isGraver(reason, issued))
          throw new KeyloftError("conflict", "This certificate is revoked already.");
        await setRevocation(tx, issued, { revokedAt: issued.revokedAt ?? new Date(), reason });
        return {
          authorityId: issued.authorityId,
          passwords,
          wasAuthority: isCa(issued.certificate),
        };
      });
    },
  );
  if (wasAuthority) forgetSignedAuthorities();
  return publishAfterRevoking(principal, authorityId, passwords);
}

export const releaseInput = revokeInput.omit({ reason: true });

/** Only a hold can be undone (RFC 5280 §5.3.1). */
export async function releaseCertificate(
  principal: Principal,
  input: z.output<typeof releaseInput>,
): Promise<RevocationResult> {
  const { authorityId, passwords } = await change(
    principal,
    "certificate.release",
    async ({ note, commit }) => {
      const { id, ...passwords } = input;
      return commit(async (tx) => {
        const issued = await findIssued(principal, id, "certificate.release");
        note(issuedEventFacts(issued));
        authorizeForCertificate(principal, issued);
        if (issued.reason !== "certificateHold")
          throw new KeyloftError("conflict", "This certificate is not on hold.");
        await setRevocation(tx, issued, { revokedAt: null, reason: null });
        return { authorityId: issued.authorityId, passwords };
      });
    },
  );
  return publishAfterRevoking(principal, authorityId, passwords);
}
