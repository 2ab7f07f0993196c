/**
 * Keeps what is known of an entry in step with its keystore's revisions, however they come about: by
 * a renewal, a rename, a reply, an upload or a restore. It runs in the revision's transaction.
 */
import { twoThirdsThrough } from "@/lib/pki/base/days";
import { db, inBatches, type Transaction } from "../base/db";
import type { EntryFacts } from "../keystores/facts";
import type { RevisionEvent } from "../keystores/revision-event";
import { waitingKeyError } from "../keystores/waiting-key";
import { openPassword, sealPassword } from "./kept-passwords";
import { requireNoAuthorityKeyAdded } from "./no-authority-key";
import { freshSchedule } from "./schedule";

/** A key pair that the revision touched. `after` is undefined if it is gone, or no longer a key pair. */
interface Fate {
  readonly before: EntryFacts;
  readonly after: EntryFacts | undefined;
}

const isCertified = (facts: EntryFacts | undefined): facts is EntryFacts =>
  facts?.kind === "private-key" && facts.notAfter !== undefined;

const certificateOf = ({ certificates }: EntryFacts): string => certificates[0] as string;

function fatesOf({ before, after, changes }: RevisionEvent): Fate[] {
  const byAlias = (entries: readonly EntryFacts[]): Map<string, EntryFacts> =>
    new Map(entries.filter(isCertified).map((facts) => [facts.alias.toLowerCase(), facts]));
  const current = byAlias(after);
  const renamed = new Map(changes.map(({ from, alias }) => [from, alias]));
  const touched = new Set(changes.map(({ from, alias }) => (from ?? alias).toLowerCase()));
  return [...byAlias(before)]
    .map(([key, facts]) => ({
      before: facts,
      after: current.get(renamed.get(facts.alias)?.toLowerCase() ?? key),
    }))
    .filter(
      (fate) =>
        touched.has(fate.before.alias.toLowerCase()) || fate.before.alias !== fate.after?.alias,
    );
}

/** The rows among `rows` that a fate concerns, each with that fate. */
function withFates<Row extends { alias: string }>(rows: Row[], fates: Fate[]): [Row, Fate][] {
  const byAlias = new Map(fates.map((fate) => [fate.before.alias, fate]));
  return rows.flatMap((row) => {
    const fate = byAlias.get(row.alias);
    return fate ? [[row, fate]] : [];
  });
}

async function followCertificates(
  tx: Transaction,
  { keystoreId, revision }: RevisionEvent,
  fates: Fate[],
): Promise<void> {
  const replaced = ({ before, after }: Fate): boolean =>
    !after || certificateOf(after) !== certificateOf(before);
  const outdated = fates.filter(replaced);
  await tx.certificateChange.deleteMany({
    where: { keystoreId, alias: { in: outdated.map(({ before }) => before.alias) } },
  });
  for (const { before, after } of fates.filter((fate) => !replaced(fate))) {
    if (after?.alias !== before.alias) {
      await tx.certificateChange.updateMany({
        where: { keystoreId, alias: before.alias },
        data: { alias: after?.alias },
      });
    }
  }
  const data = outdated.flatMap(({ before, after }) =>
    after
      ? {
          keystoreId,
          revision,
          alias: after.alias,
          oldCertificateId: certificateOf(before),
          newCertificateId: certificateOf(after),
          changedAt: new Date(),
        }
      : [],
  );
  if (data.length > 0) await tx.certificateChange.createMany({ data });
}

async function followRequests(tx: Transaction, keystoreId: string, fates: Fate[]): Promise<void> {
  const rows = await db().awaitedReply.findMany({
    where: { keystoreId, alias: { in: fates.map(({ before }) => before.alias) } },
  });
  for (const [{ alias, sealedKey }, { before, after }] of withFates(rows, fates)) {
    const where = { keystoreId, alias };
    if (sealedKey && after?.keyIdentity !== before.keyIdentity) throw waitingKeyError(alias);
    const stillWaits = after && (sealedKey || certificateOf(after) === certificateOf(before));
    if (stillWaits) await tx.awaitedReply.updateMany({ where, data: { alias: after.alias } });
    else await tx.awaitedReply.deleteMany({ where });
  }
}

/**
 * An entry follows its certificate to another authority here. One that is given a certificate from
 * elsewhere by hand stops renewing itself, or Keyloft would later replace that with its own.
 */
async function followManagedEntries(
  tx: Transaction,
  { keystoreId }: RevisionEvent,
  fates: Fate[],
): Promise<void> {
  const rows = await db().managedEntry.findMany({
    where: { keystoreId, alias: { in: fates.map(({ before }) => before.alias) } },
  });
  if (rows.length === 0) return;
  const certificates = await db().certificate.findMany({
    where: { sha256: { in: fates.flatMap(({ after }) => (after ? certificateOf(after) : [])) } },
    select: {
      sha256: true,
      notBefore: true,
      notAfter: true,
      issued: { select: { authorityId: true } },
    },
  });
  for (const [row, { after }] of withFates(rows, fates)) {
    const where = { keystoreId, alias: row.alias };
    const held = certificates.find(({ sha256 }) => after && sha256 === certificateOf(after));
    const authorityId = held?.issued[0]?.authorityId;
    const isNew = held?.sha256 !== row.certificateId;
    if (!after || !held || (isNew && !authorityId && !row.directoryId)) {
      await tx.managedEntry.deleteMany({ where });
      continue;
    }
    await tx.managedEntry.updateMany({
      where,
      data: {
        alias: after.alias,
        ...(isNew && { certificateId: held.sha256, ...freshSchedule(twoThirdsThrough(held)) }),
        ...(isNew && authorityId && !row.directoryId && { authorityId }),
      },
    });
  }
}

/** Where a new file's passwords are not known, a try before its time shows whether the kept ones work. */
async function followPasswords(tx: Transaction, event: RevisionEvent): Promise<void> {
  const { keystoreId, password, keyPassword } = event;
  const managed = await db().managedKeystore.findUnique({ where: { keystoreId } });
  if (!managed) return;
  if (password !== undefined && password !== openPassword("keystore", keystoreId, managed.sealed)) {
    await tx.managedKeystore.updateMany({
      where: { keystoreId },
      data: { sealed: sealPassword("keystore", keystoreId, password) },
    });
  }
  if (keyPassword) {
    await tx.managedEntry.updateMany({
      where: {
        keystoreId,
        alias: keyPassword.alias,
        OR: [{ newKey: true }, { directoryId: { not: null } }],
      },
      data: { sealedKeyPassword: sealPassword("key", keystoreId, keyPassword.password) },
    });
  }
  if (event.replacesFile) {
    await tx.managedEntry.updateMany({
      where: { keystoreId, nextTryAt: { gt: new Date() } },
      data: { nextTryAt: new Date() },
    });
  }
}

export async function followRevision(tx: Transaction, event: RevisionEvent): Promise<void> {
  await requireNoAuthorityKeyAdded(event);
  if (event.before.length === 0) return;
  for (const fates of inBatches(fatesOf(event), 100)) {
    await followCertificates(tx, event, fates);
    await followRequests(tx, event.keystoreId, fates);
    await followManagedEntries(tx, event, fates);
  }
  await followPasswords(tx, event);
}
