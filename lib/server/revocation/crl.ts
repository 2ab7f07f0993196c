/** Signing an authority's CRL. Its number and due time live in the database, so any instance may. */
import { Mutex } from "async-mutex";
import type { z } from "zod";
import { BACKDATE_MS } from "@/lib/pki/base/days";
import { KeyloftError } from "@/lib/pki/base/error";
import { createCrl } from "@/lib/pki/issuing/crl";
import { usualSignature } from "@/lib/pki/issuing/pipeline";
import { addDays } from "@/lib/pki/issuing/validity";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { Signer } from "@/lib/pki/x509/signer";
import { change, type Change, type Committed } from "../access/change";
import type { Principal } from "../access/principal";
import type { PublishedCrl } from "../authorities/catalog";
import { authorityUnlockInput } from "../authorities/inputs";
import {
  authorityChain,
  authorityObject,
  findAuthority,
  requireAuthority,
  signsCrls,
} from "../authorities/record";
import { signerOf } from "../authorities/signer";
import { cached } from "../base/cache";
import { toBytes, type Transaction } from "../base/db";
import { nextCrlNumber } from "./crl-number";
import { type CrlList, extendedList, markListedExpired, wholeList } from "./revocations";

export interface SignedCrl extends PublishedCrl {
  readonly der: Uint8Array<ArrayBuffer>;
}

interface CrlContent extends CrlList {
  readonly number: bigint;
  readonly days: number;
}

export async function signCrl(
  issuer: Certificate,
  signer: Signer,
  { number, days, earlier, revocations }: CrlContent,
): Promise<SignedCrl> {
  const thisUpdate = new Date(Date.now() - BACKDATE_MS);
  const nextUpdate = addDays(thisUpdate, days);
  const signatureAlgorithm = usualSignature(signer.publicKey);
  const der = await createCrl(
    {
      number,
      thisUpdate,
      nextUpdate,
      earlierEntries: earlier?.entries,
      revocations,
      signatureAlgorithm,
    },
    signer,
    issuer,
  );
  return {
    number: String(number),
    thisUpdate,
    nextUpdate,
    entryCount: (earlier?.count ?? 0) + revocations.length,
    der: toBytes(der),
  };
}

/** When the next should be signed. Halfway leaves time to notice a failure before clients do. */
export function halfwayThrough({
  thisUpdate,
  nextUpdate,
}: Pick<PublishedCrl, "thisUpdate" | "nextUpdate">): Date {
  return new Date((thisUpdate.getTime() + nextUpdate.getTime()) / 2);
}

/** Publishes `crl`. `changes` is the authority's `crlChanges` that it reflects, by default all of them. */
export async function storeCrl(
  tx: Transaction,
  authorityId: string,
  crl: SignedCrl,
  changes?: number,
): Promise<void> {
  const { crlChanges } = await requireAuthority(authorityId);
  const reflected = changes ?? crlChanges;
  const crlDueAt = reflected === crlChanges ? halfwayThrough(crl) : new Date();
  await tx.authority.updateMany({
    where: { id: authorityId },
    data: { crlNumber: crl.number, crlDueAt },
  });
  await tx.crl.deleteMany({ where: { authorityId } });
  await tx.crl.createMany({ data: { authorityId, changes: reflected, ...crl } });
}

/** Rolls a commit back when what was read before signing no longer holds. */
const OUTDATED = new Error("The authority changed while its CRL was being signed.");

/** Under a stream of revocations a slow signer would never catch up, so it then publishes what it has. */
const TRIES_TO_CATCH_UP = 3;

interface NextCrl {
  readonly authorityId: string;
  readonly signer: Signer;
  /** The certificate that the same commit gives the authority. By default, the one that it has. */
  readonly issuer?: Certificate;
  /** Whether it may be the published CRL with more entries, rather than made from the records anew. */
  readonly mayExtend?: boolean;
}

/**
 * Reads, signs, and commits the next CRL together with `write`, or starts again if the authority
 * changed meanwhile. In one process an authority's CRLs take turns, so that none is signed in vain.
 */
export function commitWithNextCrl<T>(
  { commit }: Pick<Change, "commit">,
  { authorityId, signer, issuer, mayExtend }: NextCrl,
  write: (tx: Transaction, crl: PublishedCrl) => T | Promise<T>,
): Promise<Committed<T>> {
  return cached(`next CRL ${authorityId}`, () => new Mutex()).runExclusive(async () => {
    for (let tries = 1; ; tries++) {
      const read = await requireAuthority(authorityId);
      const list = (mayExtend && (await extendedList(read))) || (await wholeList(read));
      const crl = await signCrl(issuer ?? authorityChain(read)[0], signer, {
        number: await nextCrlNumber(read),
        days: read.crlDays,
        ...list,
      });
      try {
        return await commit(async (tx) => {
          const now = await requireAuthority(authorityId);
          const overtaken =
            now.crlNumber !== read.crlNumber || now.certificateId !== read.certificateId;
          const behind = now.crlChanges !== read.crlChanges;
          if (overtaken || (behind && tries < TRIES_TO_CATCH_UP)) throw OUTDATED;
          await storeCrl(tx, authorityId, crl, read.crlChanges);
          if (read.crlDropsExpired && !behind)
            await markListedExpired(tx, authorityId, list, crl.thisUpdate);
          return write(tx, crl);
        });
      } catch (error) {
        if (error !== OUTDATED) throw error;
      }
    }
  });
}

export function publishCrl(
  principal: Principal,
  { id, ...passwords }: z.output<typeof authorityUnlockInput>,
  { mayExtend }: Pick<NextCrl, "mayExtend"> = {},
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
    const signer = await signerOf(principal, authority, passwords);
    return commitWithNextCrl({ commit }, { authorityId: id, signer, mayExtend }, (_, crl) => {
      const { number, entryCount, thisUpdate, nextUpdate } = crl;
      note({ details: { number, entries: entryCount } });
      return { number, entryCount, thisUpdate, nextUpdate };
    });
  });
}
