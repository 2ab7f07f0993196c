/** Tasks about the entries of keystores. */
import { twoThirdsThrough } from "@/lib/pki/base/days";
import { visibleKeystores } from "../../access/authorize";
import type { Principal } from "../../access/principal";
import type { Prisma } from "../../base/database/generated/sqlite/client";
import { db } from "../../base/db";
import { authoritiesByKey } from "../renewable";
import {
  dueBefore,
  inKeystore,
  nearestToToday,
  type Task,
  type TaskKind,
  type TaskQuery,
  type TaskReader,
} from "./task";

/** For one window of certificates. They must fit among one statement's parameters. */
const MAX_ENTRIES = 400;

const NAMED = { select: { id: true, name: true } } as const;

export const ENTRY_FACTS = {
  alias: true,
  keystore: NAMED,
  certificate: {
    select: {
      sha256: true,
      name: true,
      issuerName: true,
      notBefore: true,
      notAfter: true,
      keyIdentity: true,
      keyLabel: true,
      weak: true,
    },
  },
} as const;

type EntryRow = Prisma.EntryGetPayload<{ select: typeof ENTRY_FACTS }>;
export type CertifiedEntry = EntryRow & { certificate: NonNullable<EntryRow["certificate"]> };

/** `where` must leave out entries that have no certificate. */
export async function readEntries(
  { principal, window }: Pick<TaskQuery, "principal" | "window">,
  where: Prisma.EntryWhereInput,
  order: "asc" | "desc",
): Promise<CertifiedEntry[]> {
  const rows = await db().entry.findMany({
    where: { keystore: visibleKeystores(principal), ...where },
    orderBy: [{ notAfter: order }, { keystoreId: order }, { alias: order }],
    select: ENTRY_FACTS,
    ...window,
  });
  return rows as CertifiedEntry[];
}

export function entryTask(kind: TaskKind, { keystore, alias, certificate }: CertifiedEntry): Task {
  return {
    ...inKeystore(keystore, alias),
    kind,
    subjectId: certificate.sha256,
    state: certificate.sha256,
    name: certificate.name,
    expires: certificate.notAfter,
    note: certificate.keyLabel,
  };
}

/** A copy of a managed entry's certificate in a managed keystore waits until that entry has renewed. */
const RENEWED_BY_HAND = {
  kind: "private-key",
  OR: [{ keystore: { managed: null } }, { certificate: { managed: { none: {} } } }],
} satisfies Prisma.EntryWhereInput;

function revokedBeforeItsEnd(): Prisma.IssuedCertificateWhereInput {
  return { revokedAt: { not: null }, notAfter: { gte: new Date() } };
}

/** Says why each of these entries is to be renewed, or nothing where that is not the next step. */
async function renewalReasons(
  entries: readonly CertifiedEntry[],
): Promise<(entry: CertifiedEntry) => "revoked" | "ailing" | undefined> {
  if (entries.length === 0) return () => undefined;
  const where = {
    keystoreId: { in: entries.map(({ keystore }) => keystore.id) },
    alias: { in: entries.map(({ alias }) => alias) },
  };
  const select = { keystoreId: true, alias: true };
  const [ofAuthorities, awaited, changed, revoked] = await Promise.all([
    authoritiesByKey(),
    db().awaitedReply.findMany({ where, select }),
    db().certificateChange.findMany({ where, select }),
    db().issuedCertificate.findMany({
      where: {
        ...revokedBeforeItsEnd(),
        certificateId: { in: entries.map(({ certificate }) => certificate.sha256) },
      },
      select: { certificateId: true },
    }),
  ]);
  return ({ keystore, alias, certificate }) => {
    const isIt = (row: { keystoreId: string; alias: string }): boolean =>
      row.keystoreId === keystore.id && row.alias === alias;
    if (ofAuthorities.has(certificate.keyIdentity) || awaited.some(isIt)) return undefined;
    if (revoked.some(({ certificateId }) => certificateId === certificate.sha256)) return "revoked";
    // Otherwise no renewal of a 14-day certificate would ever end its task.
    const isFresh = changed.some(isIt) && twoThirdsThrough(certificate) > new Date();
    const isSettled = isFresh && !certificate.weak && certificate.notAfter < dueBefore();
    return isSettled ? undefined : "ailing";
  };
}

function renewalTask(entry: CertifiedEntry): Task {
  const task = entryTask(entry.certificate.weak ? "key-weak" : "key-expiring", entry);
  // A weak key that was set aside comes back when it is about to expire as well.
  return { ...task, state: `${task.state} ${entry.certificate.notAfter < dueBefore()}` };
}

async function renewalTasks(rows: readonly CertifiedEntry[][]): Promise<Task[][]> {
  const reasonFor = await renewalReasons(rows.flat());
  return rows.map((entries) =>
    entries.filter((entry) => reasonFor(entry) === "ailing").map(renewalTask),
  );
}

/** Managed entries too, since a revoked certificate is never renewed unattended. */
export const revokedKeys: TaskReader = async ({ principal, about, window }) => {
  const isKey = { kind: { not: "certificate" }, keystore: visibleKeystores(principal) };
  const revoked = await db().issuedCertificate.findMany({
    where: {
      ...revokedBeforeItsEnd(),
      certificateId: about,
      certificate: { entries: { some: isKey } },
    },
    orderBy: [{ revokedAt: "desc" }, { id: "desc" }],
    select: { certificateId: true, revokedAt: true },
    ...window,
  });
  if (revoked.length === 0) return [];
  const entries = await readEntries(
    { principal, window: { skip: 0, take: MAX_ENTRIES } },
    { ...isKey, certificateId: { in: revoked.map(({ certificateId }) => certificateId) } },
    "asc",
  );
  const reasonFor = await renewalReasons(entries);
  return revoked.map(({ certificateId, revokedAt }) =>
    entries
      .filter((entry) => entry.certificate.sha256 === certificateId && reasonFor(entry))
      .map((entry) => ({
        ...entryTask("key-revoked", entry),
        state: `${certificateId} ${Number(revokedAt)}`,
        expires: undefined,
        since: revokedAt ?? undefined,
      })),
  );
};

export const expiringKeys: TaskReader = async (query) =>
  renewalTasks(
    await nearestToToday((notAfter, order) =>
      readEntries(query, { ...RENEWED_BY_HAND, notAfter, certificateId: query.about }, order),
    ),
  );

/** The next to become tasks. */
export const laterKeys: TaskReader = async (query) => {
  const where = { ...RENEWED_BY_HAND, notAfter: { gte: dueBefore() } };
  const entries = await readEntries(query, where, "asc");
  return renewalTasks(entries.map((entry) => (entry.certificate.weak ? [] : [entry])));
};

/** For those of these weak certificates' entries that no list of expiries has. */
export async function weakEntryTasks(principal: Principal, sha256s: string[]): Promise<Task[]> {
  const query = { principal, window: { skip: 0, take: MAX_ENTRIES } };
  const later = { certificateId: { in: sha256s }, notAfter: { gte: dueBefore() } };
  const [keys, trusted] = await Promise.all([
    readEntries(query, { ...later, kind: { not: "certificate" } }, "asc"),
    readEntries(query, { ...later, trusted: true }, "asc"),
  ]);
  return [
    ...(await renewalTasks([keys])).flat(),
    ...trusted.map((entry) => entryTask("trusted-weak", entry)),
  ];
}

export const expiringTrusted: TaskReader = async (query) => {
  const certificateId = { ...query.about, notIn: query.publicRoots };
  const rows = await nearestToToday((notAfter, order) =>
    readEntries(query, { kind: "certificate", trusted: true, notAfter, certificateId }, order),
  );
  if (rows.length === 0) return [];
  const authorities = await db().authority.findMany({
    where: { retired: false, revoked: false },
    select: { id: true, certificate: { select: { keyIdentity: true, notAfter: true } } },
  });
  const toTasks = (entry: CertifiedEntry): Task[] => {
    const { keyIdentity, notAfter } = entry.certificate;
    const own = authorities.find(({ certificate }) => certificate.keyIdentity === keyIdentity);
    if (!own) return [entryTask("trusted-expiring", entry)];
    // Until the authority is renewed there is nothing new to trust, and its own row asks for that.
    if (own.certificate.notAfter <= notAfter) return [];
    return [{ ...entryTask("trusted-authority", entry), note: own.id }];
  };
  return rows.map((entries) => entries.flatMap(toTasks));
};

export const awaitedReplies: TaskReader = async ({ principal, about, window }) => {
  const rows = await db().awaitedReply.findMany({
    where: { keystoreId: about, keystore: visibleKeystores(principal) },
    orderBy: [{ requestedAt: "asc" }, { alias: "asc" }],
    select: { alias: true, requestedAt: true, requestedBy: true, keystore: NAMED },
    ...window,
  });
  const keys = rows.map(({ keystore, alias }) => ({ keystoreId: keystore.id, alias }));
  const entries = await readEntries(
    { principal, window: { ...window, skip: 0 } },
    { OR: keys },
    "asc",
  );
  return rows.map(({ keystore, alias, requestedAt, requestedBy }) => {
    const { certificate } =
      entries.find((entry) => entry.keystore.id === keystore.id && entry.alias === alias) ?? {};
    const isDue = certificate && certificate.notAfter < dueBefore();
    return [
      {
        ...inKeystore(keystore, alias),
        kind: "reply-awaited",
        subjectId: keystore.id,
        state: `${+requestedAt} ${isDue}`,
        name: certificate?.name ?? alias,
        expires: certificate?.notAfter,
        note: requestedBy,
      },
    ];
  });
};

export const failingRenewals: TaskReader = async ({ principal, about, window }) => {
  const rows = await db().managedEntry.findMany({
    where: {
      failures: { gt: 0 },
      certificateId: about,
      managed: { keystore: visibleKeystores(principal) },
    },
    orderBy: [{ dueAt: "asc" }, { keystoreId: "asc" }, { alias: "asc" }],
    select: {
      alias: true,
      error: true,
      failingSince: true,
      certificate: ENTRY_FACTS.certificate,
      managed: { select: { keystore: NAMED } },
    },
    ...window,
  });
  return rows.map(({ alias, certificate, managed: { keystore }, error, failingSince }) => [
    {
      ...entryTask("renewal-failing", { keystore, alias, certificate }),
      state: `${certificate.sha256} ${Number(failingSince)}`,
      note: error,
    },
  ]);
};
