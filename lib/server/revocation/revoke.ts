import { z } from "zod";
import { isKeyloftError, KeyloftError } from "@/lib/pki/error";
import { REVOCATION_CHOICES } from "@/lib/pki/extensions/identifiers";
import { isCa } from "@/lib/pki/extensions/read";
import type { Principal } from "../access/principal";
import { change } from "../access/change";
import { db } from "../base/db";
import { parseInput } from "../base/input";
import { markCrlStale, publishCrl } from "./crl";
import { idInput, passwordFields, type Passwords } from "../authorities/inputs";
import { type Issued, issuedFacts, requireIssued, requireRightsOver } from "../issuing/ledger";
import { markRevokedAuthorities } from "../authorities/record";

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
  issued: Issued,
  data: Pick<Issued, "revokedAt" | "reason">,
): Promise<void> {
  await db().issuedCertificate.update({ where: { id: issued.id }, data });
  await markCrlStale(issued.authorityId);
  if (isCa(issued.certificate)) await markRevokedAuthorities();
}

/** A step of its own, so that a locked keystore never stands in the way of a revocation. */
async function announce(
  principal: Principal,
  authorityId: string,
  { keystorePassword, keyPassword }: Passwords,
): Promise<RevocationResult> {
  try {
    await publishCrl(principal, { id: authorityId, keystorePassword, keyPassword });
    return { crlPublished: true };
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return { crlPublished: false, crlProblem: error.message };
  }
}

export async function revokeCertificate(
  principal: Principal,
  input: unknown,
): Promise<RevocationResult> {
  const { authorityId, passwords } = await change(
    principal,
    "certificate.revoke",
    async ({ note, commit }) => {
      const { id, reason, ...passwords } = parseInput(revokeInput, input);
      return commit(async () => {
        const issued = await requireIssued(id);
        note(issuedFacts(issued));
        note({ details: { revocationReason: reason } });
        requireRightsOver(principal, issued);
        // A hold may become final, and any revocation may turn out to be a compromise.
        const graver =
          issued.reason !== reason &&
          (issued.reason === "certificateHold" ||
            (reason === "keyCompromise" && issued.reason !== "cACompromise"));
        if (issued.revokedAt && !graver)
          throw new KeyloftError("conflict", "This certificate is revoked already.");
        await setRevocation(issued, { revokedAt: issued.revokedAt ?? new Date(), reason });
        return { authorityId: issued.authorityId, passwords };
      });
    },
  );
  return announce(principal, authorityId, passwords);
}

/** Only a hold can be undone (RFC 5280 §5.3.1). */
export async function releaseCertificate(
  principal: Principal,
  input: unknown,
): Promise<RevocationResult> {
  const { authorityId, passwords } = await change(
    principal,
    "certificate.release",
    async ({ note, commit }) => {
      const { id, ...passwords } = parseInput(revokeInput.omit({ reason: true }), input);
      return commit(async () => {
        const issued = await requireIssued(id);
        note(issuedFacts(issued));
        requireRightsOver(principal, issued);
        if (issued.reason !== "certificateHold")
          throw new KeyloftError("conflict", "This certificate is not on hold.");
        await setRevocation(issued, { revokedAt: null, reason: null });
        return { authorityId: issued.authorityId, passwords };
      });
    },
  );
  return announce(principal, authorityId, passwords);
}
