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

/** Says of each of these entries whether renewing it is the next step, and not an earlier one's result. */
async function renewalTest(
  entries: readonly CertifiedEntry[],
): Promise<(entry: CertifiedEntry) => boolean> {
  if (entries.length === 0) return () => false;
  const where = {
    keystoreId: { in: entries.map(({ keystore }) => keystore.id) },
    alias: { in: entries.map(({ alias }) => alias) },
  };
  const select = { keystoreId: true, alias: true };
  const [ofAuthorities, awaited, changed] = await Promise.all([
    authoritiesByKey(),
    db().awaitedReply.findMany({ where, select }),
    db().certificateChange.findMany({ where, select }),
  ]);
  return ({ keystore, alias, certificate }) => {
    const isIt = (row: { keystoreId: string; alias: string }): boolean =>
      row.keystoreId === keystore.id && row.alias === alias;
    // Otherwise no renewal of a 14-day certificate would ever end its task.
    const isFresh = changed.some(isIt) && twoThirdsThrough(certificate) > new Date();
    const isSettled = isFresh && !certificate.weak && certificate.notAfter < dueBefore();
    return !ofAuthorities.has(certificate.keyIdentity) && !awaited.some(isIt) && !isSettled;
  };
}

function renewalTask(entry: CertifiedEntry): Task {
  const task = entryTask(entry.certificate.weak ? "key-weak" : "key-expiring", entry);
  // A weak key that was set aside comes back when it is about to expire as well.
  return { ...task, state: `${task.state} ${entry.certificate.notAfter < dueBefore()}` };
}

async function renewalTasks(rows: readonly CertifiedEntry[][]): Promise<Task[][]> {
  const needsRenewal = await renewalTest(rows.flat());
  return rows.map((entries) => entries.filter(needsRenewal).map(renewalTask));
}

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
  const query = { principal, window: { skip: 0, take: 400 } };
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
  const authorities = rows.length > 0 ? await authoritiesByKey() : undefined;
  const toTask = (entry: CertifiedEntry): Task => {
    const authorityId = authorities?.get(entry.certificate.keyIdentity);
    if (authorityId === undefined) return entryTask("trusted-expiring", entry);
    return { ...entryTask("trusted-authority", entry), note: authorityId };
  };
  return rows.map((entries) => entries.map(toTask));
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
