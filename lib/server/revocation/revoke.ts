import { z } from "zod";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { REVOCATION_CHOICES } from "@/lib/pki/extensions/identifiers";
import { isCa } from "@/lib/pki/extensions/read";
import { appendEvent, type EventFacts } from "../access/audit-chain";
import { change } from "../access/change";
import type { Grant, Principal } from "../access/principal";
import { idInput, passwordFields, type Passwords } from "../authorities/inputs";
import { markRevokedAuthorities } from "../authorities/record";
import { inBatches, type Transaction } from "../base/db";
import {
  authorizeForCertificate,
  findIssued,
  findManyIssued,
  type Issued,
  issuedEventFacts,
} from "../issuing/ledger";
import { forgetSignedAuthorities } from "../issuing/signed-authorities";
import { listInput } from "../keystores/inputs";
import { publishCrl } from "./crl";
import { markCrlStale, rememberAdditions } from "./revocations";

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

/** Sets their reason, or with null releases them. Returns the number of that change to their authority's CRL. */
async function setRevocations(
  tx: Transaction,
  certificates: readonly Issued[],
  { reason, at }: { reason: Issued["reason"]; at: Date },
): Promise<number> {
  for (const batch of inBatches(certificates)) {
    // One that is revoked already keeps its date.
    for (const [wasRevoked, group] of groupBy(batch, ({ revokedAt }) => revokedAt !== null)) {
      const revokedAt = reason === null ? null : wasRevoked ? undefined : at;
      await tx.issuedCertificate.updateMany({
        where: { id: { in: group.map(({ id }) => id) } },
        data: { revokedAt, reason, listedExpired: null },
      });
    }
  }
  if (certificates.some(({ certificate }) => isCa(certificate))) await markRevokedAuthorities(tx);
  return markCrlStale(tx, (certificates[0] as Issued).authorityId);
}

function groupBy<Key>(all: readonly Issued[], keyOf: (issued: Issued) => Key): Map<Key, Issued[]> {
  const groups = new Map<Key, Issued[]>();
  for (const issued of all) {
    if (!groups.get(keyOf(issued))?.push(issued)) groups.set(keyOf(issued), [issued]);
  }
  return groups;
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
    await publishCrl(
      publisher,
      { id: authorityId, keystorePassword, keyPassword },
      { mayExtend: true },
    );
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

const MAX_AT_ONCE = 1000;

export const revokeManyInput = revokeInput.omit({ id: true }).extend({
  ids: listInput(idInput)
    .refine((ids) => ids.length > 0, "Choose a certificate.")
    .refine((ids) => ids.length <= MAX_AT_ONCE, `Choose at most ${MAX_AT_ONCE} certificates.`),
});

export interface RevocationsResult extends RevocationResult {
  /** Without those that were revoked already. */
  readonly revoked: number;
}

/** All or none, with an event for each certificate. Returns those that changed, by their authority's ID. */
async function recordRevocations(
  principal: Principal,
  { ids, reason }: Pick<z.output<typeof revokeManyInput>, "ids" | "reason">,
): Promise<Map<string, Issued[]>> {
  function factsOf(issued: Issued): EventFacts {
    const facts = issuedEventFacts(issued);
    return { ...facts, details: { ...facts.details, revocationReason: reason } };
  }
  const changes = new Map<string, number>();
  const { at, byAuthority } = await change(principal, "certificate.revoke", ({ note, commit }) =>
    commit(async (tx) => {
      const found = await findManyIssued(principal, ids, "certificate.revoke");
      for (const issued of found) {
        note(factsOf(issued));
        authorizeForCertificate(principal, issued);
      }
      const changing = found.filter((issued) => !issued.revokedAt || isGraver(reason, issued));
      const last = changing.at(-1);
      if (!last) {
        const subject = found.length > 1 ? "These certificates are" : "This certificate is";
        throw new KeyloftError("conflict", `${subject} revoked already.`);
      }
      const at = new Date();
      const byAuthority = groupBy(changing, ({ authorityId }) => authorityId);
      for (const [authorityId, group] of byAuthority)
        changes.set(authorityId, await setRevocations(tx, group, { reason, at }));
      // The change's own event is that of the last.
      for (const issued of changing.slice(0, -1))
        appendEvent(tx, principal, "certificate.revoke", "succeeded", factsOf(issued));
      note(factsOf(last));
      return { at, byAuthority };
    }),
  );
  for (const [authorityId, group] of byAuthority) {
    if (group.some(({ certificate }) => isCa(certificate))) forgetSignedAuthorities();
    if (group.some(({ revokedAt }) => revokedAt)) continue;
    const rows = group.map(({ serial, notAfter }) => ({ serial, notAfter, revokedAt: at, reason }));
    rememberAdditions(authorityId, changes.get(authorityId) as number, rows);
  }
  return byAuthority;
}

/** Each authority concerned then signs one CRL. */
export async function revokeCertificates(
  principal: Principal,
  input: z.output<typeof revokeManyInput>,
): Promise<RevocationsResult> {
  const problems: string[] = [];
  let revoked = 0;
  for (const [authorityId, group] of await recordRevocations(principal, input)) {
    revoked += group.length;
    const { crlProblem } = await publishAfterRevoking(principal, authorityId, input);
    if (crlProblem) problems.push(crlProblem);
  }
  if (problems.length === 0) return { revoked, crlPublished: true };
  return { revoked, crlPublished: false, crlProblem: problems.join(" ") };
}

export async function revokeCertificate(
  principal: Principal,
  { id, ...input }: z.output<typeof revokeInput>,
): Promise<RevocationResult> {
  const { crlPublished, crlProblem } = await revokeCertificates(principal, { ...input, ids: [id] });
  return { crlPublished, crlProblem };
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
        await setRevocations(tx, [issued], { reason: null, at: new Date() });
        return { authorityId: issued.authorityId, passwords };
      });
    },
  );
  return publishAfterRevoking(principal, authorityId, passwords);
}
