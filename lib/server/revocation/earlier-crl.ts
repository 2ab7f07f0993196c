import { z } from "zod";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { findExtension, revocationReason } from "@/lib/pki/extensions/read";
import type { Notify } from "@/lib/pki/input/identify";
import { readCrls } from "@/lib/pki/input/read";
import type { Revocation } from "@/lib/pki/issuing/crl";
import { distinct } from "@/lib/pki/objects/chain";
import { type Crl, crlNumber, parseCrl } from "@/lib/pki/objects/crl";
import { type Certificate, formatSerial } from "@/lib/pki/x509/certificate";
import { sameName, shortName } from "@/lib/pki/x509/name";
import { verifySignature } from "@/lib/pki/x509/signature";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { idInput, optionalContentInput } from "../authorities/inputs";
import {
  authorityChain,
  authorityObject,
  findAuthority,
  requireAuthority,
} from "../authorities/record";
import { db, inBatches, type Transaction } from "../base/db";
import { markCrlStale } from "./revocations";

export function readCrlSignedBy(
  { subject, spki }: Certificate,
  content: string | Buffer,
  notify: Notify,
): Promise<Crl> {
  return inField("crl", () => {
    const all = distinct(readCrls(content, notify).map(parseCrl));
    const [crl, another] = all.filter(
      (one) => sameName(one.issuer, subject) && verifySignature(one, spki),
    );
    if (another) {
      throw new KeyloftError(
        "invalid-input",
        `This holds more than one CRL of ${shortName(subject)}. Give only its newest complete one.`,
      );
    }
    if (!crl)
      throw new KeyloftError("invalid-input", `This CRL was not signed by ${shortName(subject)}.`);
    if (
      findExtension(crl, "deltaCrlIndicator") ||
      crl.entries.some((entry) => findExtension(entry, "certificateIssuer"))
    ) {
      throw new KeyloftError(
        "unsupported",
        "This is a delta or indirect CRL. Give the authority's complete one.",
      );
    }
    if (all.length > 1)
      notify(`CRLs that ${shortName(subject)} did not sign were left out: ${all.length - 1}.`);
    return crl;
  });
}

/** Each serial once, oldest first. */
export function revocationsIn({ entries }: Crl): Revocation[] {
  const bySerial = new Map(entries.map((entry) => [entry.serial, entry]));
  return [...bySerial.values()]
    .map((entry) => ({
      serial: entry.serial,
      revokedAt: entry.revokedAt,
      reason: revocationReason(entry),
    }))
    .sort((a, b) => a.revokedAt.getTime() - b.revokedAt.getTime());
}

/** Takes over the entries and number of a CRL signed elsewhere. Counts the new entries. */
export async function inheritCrl(tx: Transaction, authorityId: string, crl: Crl): Promise<number> {
  const entries = new Map(revocationsIn(crl).map((entry) => [formatSerial(entry.serial), entry]));
  const known = { where: { authorityId }, select: { serial: true } };
  // What was issued here has its own record, which a released hold may have changed since.
  for (const { serial } of await db().issuedCertificate.findMany(known)) entries.delete(serial);
  for (const { serial } of await db().inheritedRevocation.findMany(known)) entries.delete(serial);
  const rows = [...entries].map(([serial, { revokedAt, reason }]) => ({
    authorityId,
    serial,
    revokedAt,
    reason,
  }));
  for (const data of inBatches(rows)) await tx.inheritedRevocation.createMany({ data });
  const number = crlNumber(crl) ?? 0n;
  if (number > BigInt((await requireAuthority(authorityId)).crlNumber)) {
    await tx.authority.updateMany({
      where: { id: authorityId },
      data: { crlNumber: String(number) },
    });
  }
  await markCrlStale(tx, authorityId);
  return rows.length;
}

export const earlierCrlInput = z.object({ id: idInput, crl: optionalContentInput });

export function importEarlierCrl(
  principal: Principal,
  { id, crl: content = "" }: z.output<typeof earlierCrlInput>,
): Promise<{ entries: number; warnings: string[] }> {
  return change(principal, "crl.import", async ({ note, commit }) => {
    const authority = await findAuthority(principal, id, "crl.import");
    note({ object: authorityObject(authority) });
    const warnings: string[] = [];
    const crl = await readCrlSignedBy(authorityChain(authority)[0], content, (notice) =>
      warnings.push(notice),
    );
    return commit(async (tx) => {
      const entries = await inheritCrl(tx, id, crl);
      note({ fingerprint: fingerprint(crl.der), details: { entries } });
      return { entries, warnings };
    });
  });
}
