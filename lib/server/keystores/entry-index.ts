/** Keeps the Entry table equal to a keystore's newest revision. */
import { type CertificateRow, storeCertificates } from "../certificates/store";
import { db, inBatches } from "../database/client";
import type { Prisma } from "../database/generated/sqlite/client";
import type { EntryFacts, Facts } from "./facts";

/** Both databases can hold these years. A JKS file can claim any. */
const LAST_DATE = Date.UTC(9999, 11, 31);

function toRow(keystoreId: string, facts: EntryFacts): Prisma.EntryCreateManyInput {
  const { alias, kind, trusted, ownPassword, algorithm, certificates, createdAt, notAfter } = facts;
  return {
    ...{ keystoreId, alias, kind, trusted, ownPassword, algorithm },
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

/** Works out which rows differ, and returns the function that writes them inside a transaction. */
export function planIndex(
  keystoreId: string,
  before: readonly EntryFacts[],
  after: Facts,
): () => Promise<void> {
  const rowsOf = (entries: readonly EntryFacts[]): Map<string, Prisma.EntryCreateManyInput> =>
    new Map(
      entries.map((facts) => toRow(keystoreId, facts)).map((row) => [JSON.stringify(row), row]),
    );
  const [old, current] = [rowsOf(before), rowsOf(after.entries)];
  const removed = [...old].filter(([text]) => !current.has(text)).map(([, { alias }]) => alias);
  const added = [...current].filter(([text]) => !old.has(text)).map(([, row]) => row);
  const readable = new Set(after.certificates.map(({ sha256 }) => sha256));
  const issuers = added.flatMap(({ alias, chain }) =>
    [...new Set(chain.split(" ").slice(1))]
      .filter((sha256) => readable.has(sha256))
      .map((certificateId) => ({ keystoreId, alias, certificateId })),
  );
  return async () => {
    await storeCertificates(after.certificates);
    for (const batch of inBatches(removed))
      await db().entry.deleteMany({ where: { keystoreId, alias: { in: batch } } });
    for (const data of inBatches(added)) await db().entry.createMany({ data });
    for (const data of inBatches(issuers)) await db().chainIssuer.createMany({ data });
  };
}
