/** Tasks about the issuers above a key's own certificate. */
import { visibleKeystores } from "../../access/authorize";
import type { Principal } from "../../access/principal";
import type { Prisma } from "../../base/database/generated/sqlite/client";
import { db, inBatches } from "../../base/db";
import { type CertifiedEntry, ENTRY_FACTS, entryTask, readEntries } from "./entries";
import { dueBefore, type TaskQuery, type TaskReader } from "./task";

/** They must fit among one statement's parameters. */
const MAX_ISSUERS = 500;

/** Renewing an entry replaces its chain, so only those with time left have a chain to fix. */
function keysWithTimeLeft(principal: Principal): Prisma.EntryWhereInput {
  return {
    kind: "private-key",
    notAfter: { gte: dueBefore() },
    keystore: { ...visibleKeystores(principal), authorities: { none: {} } },
  };
}

export const missingChains: TaskReader = async (query) => {
  const where = {
    ...keysWithTimeLeft(query.principal),
    certificateId: query.about,
    NOT: { chain: { contains: " " } },
    certificate: { NOT: { subject: { equals: db().certificate.fields.issuer } } },
  };
  return (await readEntries(query, where, "asc")).map((entry) => [
    {
      ...entryTask("chain-missing", entry),
      expires: undefined,
      note: entry.certificate.issuerName,
    },
  ]);
};

export const expiringChains: TaskReader = async ({ principal, about, window }) => {
  const links = await db().chainIssuer.findMany({
    where: {
      certificateId: { in: await expiringIssuers(about) },
      entry: keysWithTimeLeft(principal),
    },
    orderBy: [{ certificateId: "asc" }, { id: "asc" }],
    select: {
      entry: { select: ENTRY_FACTS },
      certificate: { select: { sha256: true, name: true, notAfter: true } },
    },
    ...window,
  });
  return links.map(({ entry, certificate: issuer }) => [
    {
      ...entryTask("chain-expiring", entry as CertifiedEntry),
      subjectId: issuer.sha256,
      state: `${entry.certificate?.sha256} ${issuer.sha256}`,
      expires: issuer.notAfter,
      note: issuer.name,
    },
  ]);
};

/** Many keys share few issuers, so they are found among the chains and not among all that expires. */
async function expiringIssuers(about: TaskQuery["about"]): Promise<string[]> {
  const issuers = await db().chainIssuer.groupBy({
    by: ["certificateId"],
    where: { certificateId: about },
  });
  const expiring: string[] = [];
  for (const batch of inBatches(issuers.map(({ certificateId }) => certificateId))) {
    const rows = await db().certificate.findMany({
      where: { sha256: { in: batch } },
      select: { sha256: true, notAfter: true },
    });
    expiring.push(
      ...rows.flatMap(({ sha256, notAfter }) => (notAfter < dueBefore() ? sha256 : [])),
    );
  }
  return expiring.slice(0, MAX_ISSUERS);
}
