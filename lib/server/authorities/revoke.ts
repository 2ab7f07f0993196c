import { z } from "zod";
import { isKeyloftError, KeyloftError } from "@/lib/pki/error";
import { REVOCATION_CHOICES } from "@/lib/pki/extensions/identifiers";
import { isCa } from "@/lib/pki/extensions/read";
import type { Actor } from "../accounts/actor";
import { change } from "../change";
import { db } from "../database/client";
import { parseInput } from "../input";
import { markCrlStale, publishCrl } from "./crl";
import { idInput, passwordFields, type Passwords } from "./inputs";
import { type Issued, issuedFacts, requireIssued, requireRightsOver } from "./ledger";
import { markRevokedAuthorities } from "./record";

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
  actor: Actor,
  authorityId: string,
  { keystorePassword, keyPassword }: Passwords,
): Promise<RevocationResult> {
  try {
    await publishCrl(actor, { id: authorityId, keystorePassword, keyPassword });
    return { crlPublished: true };
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return { crlPublished: false, crlProblem: error.message };
  }
}

export async function revokeCertificate(actor: Actor, input: unknown): Promise<RevocationResult> {
  const { authorityId, passwords } = await change(
    actor,
    "certificate.revoke",
    async ({ note, commit }) => {
      const { id, reason, ...passwords } = parseInput(revokeInput, input);
      return commit(async () => {
        const issued = await requireIssued(id);
        note(issuedFacts(issued));
        note({ details: { revocationReason: reason } });
        requireRightsOver(actor, issued);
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
  return announce(actor, authorityId, passwords);
}

/** Only a hold can be undone (RFC 5280 §5.3.1). */
export async function releaseCertificate(actor: Actor, input: unknown): Promise<RevocationResult> {
  const { authorityId, passwords } = await change(
    actor,
    "certificate.release",
    async ({ note, commit }) => {
      const { id, ...passwords } = parseInput(revokeInput.omit({ reason: true }), input);
      return commit(async () => {
        const issued = await requireIssued(id);
        note(issuedFacts(issued));
        requireRightsOver(actor, issued);
        if (issued.reason !== "certificateHold")
          throw new KeyloftError("conflict", "This certificate is not on hold.");
        await setRevocation(issued, { revokedAt: null, reason: null });
        return { authorityId: issued.authorityId, passwords };
      });
    },
  );
  return announce(actor, authorityId, passwords);
}
