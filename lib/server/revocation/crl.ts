/** Signing an authority's CRL. Its number and due time live in the database, so any instance may. */
import type { z } from "zod";
import { KeyloftError } from "@/lib/pki/error";
import type { RevocationReason } from "@/lib/pki/extensions/identifiers";
import { createCrl, type Revocation } from "@/lib/pki/issuing/crl";
import { usualSignature } from "@/lib/pki/issuing/pipeline";
import { addDays } from "@/lib/pki/issuing/validity";
import type { Signer } from "@/lib/pki/signer";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import type { PublishedCrl } from "../authorities/catalog";
import { authorityUnlockInput } from "../authorities/inputs";
import {
  type Authority,
  authorityChain,
  authorityObject,
  findAuthority,
  requireAuthority,
  signsCrls,
} from "../authorities/record";
import { signerOf } from "../authorities/signer";
import { db, toBytes, type Transaction } from "../base/db";

/** Call it in the transaction that changes what the CRL should say. */
export async function markCrlStale(tx: Transaction, id: string): Promise<void> {
  await tx.authority.update({
    where: { id },
    data: { crlChanges: { increment: 1 }, crlDueAt: new Date() },
    select: { id: true },
  });
}

/** Expired certificates stay listed: a signature on code is checked long after its certificate ends. */
async function revocationsOf(authorityId: string): Promise<Revocation[]> {
  const select = { serial: true, revokedAt: true, reason: true };
  const inherited = await db().inheritedRevocation.findMany({ where: { authorityId }, select });
  const own = await db().issuedCertificate.findMany({
    where: { authorityId, revokedAt: { not: null } },
    select,
  });
  const bySerial = new Map([...inherited, ...own].map((row) => [row.serial, row]));
  const oldestFirst = [...bySerial.values()].sort(
    (a, b) => Number(a.revokedAt) - Number(b.revokedAt),
  );
  return oldestFirst.map(({ serial, revokedAt, reason }) => ({
    serial: serial.startsWith("-") ? -BigInt(`0x${serial.slice(1)}`) : BigInt(`0x${serial}`),
    revokedAt: revokedAt as Date,
    reason: reason as RevocationReason,
  }));
}

interface SignedCrl extends PublishedCrl {
  readonly changes: number;
  readonly der: Uint8Array<ArrayBuffer>;
}

async function signCrl(authority: Authority, key: Signer): Promise<SignedCrl> {
  const [certificate] = authorityChain(authority);
  const revocations = await revocationsOf(authority.id);
  const number = BigInt(authority.crlNumber) + 1n;
  const dates = { thisUpdate: new Date(), nextUpdate: addDays(new Date(), authority.crlDays) };
  const der = await createCrl(
    { number, ...dates, revocations, signatureAlgorithm: usualSignature(key.publicKey) },
    key,
    certificate,
  );
  return {
    number: String(number),
    ...dates,
    entryCount: revocations.length,
    changes: authority.crlChanges,
    der: toBytes(der),
  };
}

/**
 * Signs and stores the next CRL, inside a transaction. `prepared` was signed before it opened, and
 * is used unless another instance took its number or something was revoked meanwhile.
 */
export async function storeNextCrl(
  tx: Transaction,
  id: string,
  key: Signer,
  prepared?: SignedCrl,
): Promise<PublishedCrl> {
  const authority = await requireAuthority(id);
  const current =
    prepared?.changes === authority.crlChanges &&
    BigInt(prepared.number) > BigInt(authority.crlNumber);
  const crl = current ? prepared : await signCrl(authority, key);
  const { number, entryCount, thisUpdate, nextUpdate } = crl;
  // Halfway, which leaves time to notice a failure before clients do.
  const crlDueAt = new Date((thisUpdate.getTime() + nextUpdate.getTime()) / 2);
  await tx.authority.update({
    where: { id },
    data: { crlNumber: number, crlDueAt },
    select: { id: true },
  });
  await tx.crl.deleteMany({ where: { authorityId: id } });
  await tx.crl.createMany({ data: { authorityId: id, ...crl } });
  return { number, entryCount, thisUpdate, nextUpdate };
}

export function publishCrl(
  principal: Principal,
  { id, ...passwords }: z.output<typeof authorityUnlockInput>,
): Promise<PublishedCrl> {
  return change(principal, "crl.publish", async ({ note, commit }) => {
    const authority = await findAuthority(principal, id, "crl.publish");
    note({ object: authorityObject(authority) });
    if (authority.request || !signsCrls(authorityChain(authority)[0])) {
      const why = authority.request
        ? "is still waiting for its certificate"
        : 'lacks the key usage "CRL signing"';
      throw new KeyloftError("unsupported", `${authority.name} ${why}, so it cannot sign a CRL.`);
    }
    const key = await signerOf(principal, authority, passwords);
    const prepared = await signCrl(authority, key);
    return commit(async (tx) => {
      const published = await storeNextCrl(tx, id, key, prepared);
      note({ details: { number: published.number, entries: published.entryCount } });
      return published;
    });
  });
}
