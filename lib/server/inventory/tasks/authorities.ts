/** Tasks about authorities, their CRLs and what they issued. */
import { twoThirdsThrough } from "@/lib/pki/base/days";
import { issuedInReach, visibleAuthorities, visibleKeystores } from "../../access/authorize";
import type { Principal } from "../../access/principal";
import type { Prisma } from "../../base/database/generated/sqlite/client";
import { inDays } from "../../base/days";
import { db } from "../../base/db";
import { listCrlStatuses } from "../../revocation/crl-status";
import { authoritiesByKey } from "../renewable";
import {
  dueBefore,
  inOneRow,
  nearestToToday,
  ofAuthority,
  type Task,
  type TaskKind,
  type TaskQuery,
  type TaskReader,
} from "./task";

/** An authority's renewal must reach its clients' truststores, which takes longer than a server's. */
const AUTHORITY_DUE_DAYS = 90;
/** An issued certificate that nobody has renewed this long after its end was not wanted any more. */
const ABANDONED_DAYS = 30;

export const crlsToSign = inOneRow(async (principal) =>
  (await listCrlStatuses(visibleAuthorities(principal))).flatMap(
    ({ authorityId: id, name, number, nextUpdate, problem }): Task[] =>
      problem
        ? [
            {
              ...ofAuthority({ id, name }),
              kind: `crl-${problem}`,
              subjectId: id,
              state: number,
              name: `CRL of ${name}`,
              expires: nextUpdate,
            },
          ]
        : [],
  ),
);

export const ailingAuthorities = inOneRow(async (principal) => {
  const rows = await db().authority.findMany({
    where: { ...visibleAuthorities(principal), retired: false, revoked: false },
    select: {
      id: true,
      name: true,
      request: true,
      createdAt: true,
      certificate: { select: { sha256: true, notAfter: true, weak: true, keyLabel: true } },
    },
    orderBy: { id: "asc" },
  });
  return rows.flatMap(({ id, name, request, createdAt, certificate }): Task[] => {
    const { sha256, notAfter: expires, weak, keyLabel } = certificate;
    const task = { ...ofAuthority({ id, name }), subjectId: id, state: sha256, name };
    if (request) return [{ ...task, kind: "authority-waiting", since: createdAt }];
    if (expires < inDays(AUTHORITY_DUE_DAYS))
      return [{ ...task, kind: "authority-expiring", expires }];
    return weak ? [{ ...task, kind: "authority-weak", expires, note: keyLabel }] : [];
  });
});

export const hardwareOutages = inOneRow(async (principal) => {
  const outages = await db().hardwareOutage.findMany({
    where: { authority: { ...visibleAuthorities(principal) } },
    select: { reason: true, since: true, authority: { select: { id: true, name: true } } },
    orderBy: { since: "asc" },
  });
  return outages.map(({ authority, reason, since }) => ({
    ...ofAuthority(authority),
    kind: "authority-down",
    subjectId: authority.id,
    state: since.toISOString(),
    name: authority.name,
    since,
    note: reason,
  }));
});

const ISSUED_FACTS = {
  id: true,
  renewalOfId: true,
  authority: { select: { id: true, name: true } },
  certificate: {
    select: {
      sha256: true,
      name: true,
      notBefore: true,
      notAfter: true,
      keyIdentity: true,
      keyLabel: true,
    },
  },
} as const;

type IssuedRow = Prisma.IssuedCertificateGetPayload<{ select: typeof ISSUED_FACTS }>;

/** One that is in a key entry is that entry's task. */
export function notInKeyEntry(principal: Principal): Prisma.CertificateWhereInput {
  return {
    entries: { none: { kind: { not: "certificate" }, keystore: visibleKeystores(principal) } },
  };
}

function readIssued(
  { principal, window }: Pick<TaskQuery, "principal" | "window">,
  where: Prisma.IssuedCertificateWhereInput,
  order: "asc" | "desc",
): Promise<IssuedRow[]> {
  return db().issuedCertificate.findMany({
    where: {
      ...where,
      ...issuedInReach(principal, "authority.read"),
      revokedAt: null,
      renewedById: null,
      certificate: { ...notInKeyEntry(principal), managed: { none: {} } },
    },
    orderBy: [{ notAfter: order }, { id: order }],
    select: ISSUED_FACTS,
    ...window,
  });
}

async function issuedTasks(kind: TaskKind, rows: readonly IssuedRow[][]): Promise<Task[][]> {
  if (rows.flat().length === 0) return rows.map(() => []);
  const ofAuthorities = await authoritiesByKey();
  const isTask = ({ renewalOfId, certificate }: IssuedRow): boolean =>
    !ofAuthorities.has(certificate.keyIdentity) &&
    !(kind === "issued-expiring" && renewalOfId && twoThirdsThrough(certificate) > new Date());
  const toTask = ({ id, authority, certificate }: IssuedRow): Task => ({
    kind,
    subjectId: certificate.sha256,
    state: certificate.sha256,
    name: certificate.name,
    place: { kind: "issued", id, name: authority.name },
    object: ofAuthority(authority).object,
    expires: certificate.notAfter,
    note: certificate.keyLabel,
  });
  return rows.map((issued) => issued.filter(isTask).map(toTask));
}

function expiringIssuedOf(
  kind: TaskKind,
  which: () => Prisma.IssuedCertificateWhereInput,
): TaskReader {
  return async (query) =>
    issuedTasks(
      kind,
      await nearestToToday(
        (notAfter, order) =>
          readIssued(query, { ...which(), notAfter, certificateId: query.about }, order),
        inDays(-ABANDONED_DAYS),
      ),
    );
}

export const expiringIssued = expiringIssuedOf("issued-expiring", () => ({ acmeOrder: null }));

export const overdueAcme = expiringIssuedOf("acme-overdue", () => ({
  acmeOrder: { overdueAt: { lte: new Date() } },
}));

export async function weakIssuedTasks(principal: Principal, sha256s: string[]): Promise<Task[]> {
  const query = { principal, window: { skip: 0, take: sha256s.length } };
  const where = { certificateId: { in: sha256s }, notAfter: { gte: dueBefore() } };
  return (await issuedTasks("issued-weak", [await readIssued(query, where, "asc")])).flat();
}
