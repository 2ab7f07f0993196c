/** Keeps the Entry table equal to a keystore's newest revision. */
import { v7 as uuidV7 } from "uuid";
import { forEachPaced } from "@/lib/pki/base/pace";
import type { Principal } from "../access/principal";
import { insertRows } from "../base/bulk-insert";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { db, inBatches, type PreparedWrite } from "../base/db";
import { CertificateIntake } from "../certificates/intake";
import { joinTerms } from "../certificates/word-index";
import { indexedTerms } from "../certificates/words";
import type { EntryFacts, NewFacts } from "./facts";

/** Both databases can hold these years. A JKS file can claim any. */
const LAST_DATE = Date.UTC(9999, 11, 31);

function toRow(keystoreId: string, facts: EntryFacts): Prisma.EntryCreateManyInput {
  const { alias, kind, trusted, ownPassword, algorithm, certificates, createdAt, notAfter } = facts;
  return {
    keystoreId,
    alias,
    kind,
    trusted,
    ownPassword,
    algorithm,
    aliasSearch: alias.toLowerCase(),
    certificateId: notAfter === undefined ? null : certificates[0],
    chain: certificates.join(" "),
    createdAt:
      createdAt !== undefined && createdAt > 0 && createdAt < LAST_DATE
        ? new Date(createdAt)
        : null,
    notAfter: notAfter === undefined ? null : new Date(notAfter),
  };
}

/** These entries' stored certificates, for a revision that brings them back into use. */
export async function takeBackCertificates(
  principal: Principal,
  entries: readonly EntryFacts[],
): Promise<Pick<NewFacts, "certificates" | "issuers">> {
  const intake = new CertificateIntake(principal, entries.length);
  const issuers = new Set<string>();
  let done = 0;
  for (const some of inBatches(entries, 100)) {
    const hashes = [...new Set(some.flatMap(({ certificates }) => certificates))];
    done += some.length;
    for (const batch of inBatches(hashes)) {
      const rows = await db().certificate.findMany({ where: { sha256: { in: batch } } });
      for (const row of rows) {
        issuers.add(row.sha256);
        // An upgrade indexes only the aliases that are in use.
        const aliases = some.filter(({ certificates }) => certificates[0] === row.sha256);
        row.words = joinTerms(row.words, ...aliases.map(({ alias }) => indexedTerms(alias)));
      }
      await intake.add(rows, done);
    }
  }
  await intake.settle();
  return { certificates: intake, issuers };
}

const INDEXED = ["kind", "trusted", "ownPassword", "algorithm", "createdAt"] as const;

function haveSameRow(one: EntryFacts, other: EntryFacts): boolean {
  return (
    INDEXED.every((fact) => one[fact] === other[fact]) &&
    one.certificates.join() === other.certificates.join()
  );
}

/** Works out which rows differ, and returns the function that writes them inside a transaction. */
export async function planEntryIndex(
  keystoreId: string,
  before: readonly EntryFacts[],
  { entries, certificates, issuers: readable }: NewFacts,
): Promise<PreparedWrite> {
  const removed = new Map<string, EntryFacts>();
  await forEachPaced(before, (facts) => removed.set(facts.alias, facts));
  const added: EntryFacts[] = [];
  const issuers: Prisma.ChainIssuerCreateManyInput[] = [];
  await forEachPaced(entries, (facts) => {
    const { alias } = facts;
    const old = removed.get(alias);
    if (old && haveSameRow(old, facts)) return void removed.delete(alias);
    added.push(facts);
    for (const certificateId of new Set(facts.certificates.slice(1)))
      if (readable.has(certificateId))
        issuers.push({ id: uuidV7(), keystoreId, alias, certificateId });
  });
  return async (tx) => {
    await certificates.write(tx);
    for (const batch of inBatches([...removed.keys()]))
      await tx.entry.deleteMany({ where: { keystoreId, alias: { in: batch } } });
    for (const batch of inBatches(added)) {
      await insertRows(
        tx,
        "Entry",
        batch.map((facts) => toRow(keystoreId, facts)),
      );
    }
    await insertRows(tx, "ChainIssuer", issuers);
  };
}
