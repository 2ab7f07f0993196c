/** Keeps the Entry table equal to a keystore's newest revision. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { insertRows } from "../base/bulk-insert";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { db, inBatches, type PreparedWrite, transaction } from "../base/db";
import { type CertificateRow, storeCertificates } from "../certificates/store";
import type { EntryFacts, RevisionFacts } from "./facts";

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

/** The rows of these entries' certificates, for a revision that brings them back into use. */
export async function storedCertificates(
  entries: readonly EntryFacts[],
): Promise<CertificateRow[]> {
  const rows: CertificateRow[][] = [];
  for (const batch of inBatches([
    ...new Set(entries.flatMap(({ certificates }) => certificates)),
  ])) {
    rows.push(await db().certificate.findMany({ where: { sha256: { in: batch } } }));
  }
  return rows.flat();
}

/** Certificates stored in one transaction, which everyone else has to wait for. */
const CERTIFICATES_AT_ONCE = 200;

/**
 * Stores a large number of certificates ahead of the change, a few at a time, and returns those left
 * to store with it. Nothing shows a certificate until an entry refers to it.
 */
async function storeAhead(
  certificates: readonly CertificateRow[],
): Promise<readonly CertificateRow[]> {
  if (certificates.length <= CERTIFICATES_AT_ONCE) return certificates;
  for (const batch of inBatches(certificates, CERTIFICATES_AT_ONCE)) {
    await transaction((tx) => storeCertificates(tx, batch));
    await nextTurn();
  }
  return [];
}

/** Works out which rows differ, and returns the function that writes them inside a transaction. */
export async function planEntryIndex(
  keystoreId: string,
  before: readonly EntryFacts[],
  after: RevisionFacts,
): Promise<PreparedWrite> {
  const signature = ({
    alias,
    kind,
    trusted,
    ownPassword,
    algorithm,
    createdAt,
    certificates,
  }: EntryFacts): string =>
    [kind, trusted, ownPassword, algorithm, createdAt, ...certificates, alias].join();
  const [old, current] = [new Set(before.map(signature)), new Set(after.entries.map(signature))];
  const removed = before
    .filter((facts) => !current.has(signature(facts)))
    .map(({ alias }) => alias);
  const added = after.entries
    .filter((facts) => !old.has(signature(facts)))
    .map((facts) => toRow(keystoreId, facts));
  const certificates = await storeAhead(after.certificates);
  const readable = new Set(after.certificates.map(({ sha256 }) => sha256));
  const issuers = added.flatMap(({ alias, chain }) =>
    [...new Set(chain.split(" ").slice(1))]
      .filter((sha256) => readable.has(sha256))
      .map((certificateId) => ({ keystoreId, alias, certificateId })),
  );
  return async (tx) => {
    await storeCertificates(tx, certificates);
    for (const batch of inBatches(removed))
      await tx.entry.deleteMany({ where: { keystoreId, alias: { in: batch } } });
    for (const data of inBatches(added)) {
      await insertRows(tx, "Entry", data);
      await nextTurn();
    }
    for (const data of inBatches(issuers)) await tx.chainIssuer.createMany({ data });
  };
}
