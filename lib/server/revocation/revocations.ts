/** What an authority's CRL should list. */
import * as der from "@/lib/pki/asn1/writer";
import { isoDay } from "@/lib/pki/base/days";
import { mapPaced } from "@/lib/pki/base/pace";
import type { RevocationReason } from "@/lib/pki/extensions/identifiers";
import { encodedEntries, type Revocation } from "@/lib/pki/issuing/crl";
import { formatSerial } from "@/lib/pki/x509/certificate";
import type { Authority } from "../authorities/record";
import { cached } from "../base/cache";
import { db, inBatches, toBuffer, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";

interface RevokedRow {
  readonly serial: string;
  readonly revokedAt: Date | null;
  readonly reason: string | null;
  /** Unknown for an entry of a CRL that was signed elsewhere. */
  readonly notAfter?: Date;
}

export interface CrlList {
  /** What it takes over from the published CRL, still encoded. */
  readonly earlier?: { readonly entries: Buffer; readonly count: number };
  readonly revocations: readonly (Revocation & Pick<RevokedRow, "notAfter">)[];
}

/** For the transaction that changes what the CRL should say. Returns the number of that change. */
export async function markCrlStale(tx: Transaction, id: string): Promise<number> {
  const { crlChanges } = await tx.authority.update({
    where: { id },
    data: { crlChanges: { increment: 1 }, crlDueAt: new Date() },
    select: { crlChanges: true },
  });
  return crlChanges;
}

function toRevocations(rows: readonly RevokedRow[]): Promise<CrlList["revocations"]> {
  return mapPaced(rows, ({ serial, revokedAt, reason, notAfter }) => ({
    serial: serial.startsWith("-") ? -BigInt(`0x${serial.slice(1)}`) : BigInt(`0x${serial}`),
    revokedAt: revokedAt as Date,
    reason: reason as RevocationReason,
    notAfter,
  }));
}

/** Decoding more rows at once would keep other requests waiting. */
const take = 500;
const select = { serial: true, revokedAt: true, reason: true };

function inheritedAfter({ id }: Authority, last: RevokedRow | undefined): Promise<RevokedRow[]> {
  const where = { authorityId: id, serial: last && { gt: last.serial } };
  return db().inheritedRevocation.findMany({ where, orderBy: { serial: "asc" }, select, take });
}

function ownAfter(authority: Authority, last: RevokedRow | undefined): Promise<RevokedRow[]> {
  const since = last?.revokedAt;
  return db().issuedCertificate.findMany({
    where: {
      authorityId: authority.id,
      revokedAt: since ? { gte: since } : { not: null },
      ...(since && { OR: [{ revokedAt: { gt: since } }, { serial: { gt: last.serial } }] }),
      ...(authority.crlDropsExpired && { listedExpired: null }),
    },
    orderBy: [{ revokedAt: "asc" }, { serial: "asc" }],
    select: { ...select, notAfter: true },
    take,
  });
}

/** By default expired certificates stay listed: a signature on code is checked long after its certificate ends. */
export async function wholeList(authority: Authority): Promise<CrlList> {
  const bySerial = new Map<string, RevokedRow>();
  for (const readAfter of [inheritedAfter, ownAfter]) {
    let rows: RevokedRow[] = [];
    do {
      rows = await readAfter(authority, rows.at(-1));
      for (const row of rows) bySerial.set(row.serial, row);
    } while (rows.length === take);
  }
  const time = ({ revokedAt }: RevokedRow): number => (revokedAt as Date).getTime();
  const oldestFirst = [...bySerial.values()].sort((a, b) => time(a) - time(b));
  return { revocations: await toRevocations(oldestFirst) };
}

const ADDITIONS_MS = 60_000;
const additionsKey = (authorityId: string, change: number): string =>
  `CRL additions ${authorityId} ${change}`;

/** Call it once a change has committed that did nothing but add these entries. */
export function rememberAdditions(
  authorityId: string,
  change: number,
  rows: readonly RevokedRow[],
): void {
  cached(additionsKey(authorityId, change), () => rows, ADDITIONS_MS);
}

/**
 * The published CRL's entries with the new ones after them, which spares reading and encoding every
 * revocation again. Undefined unless this process knows each change since then to be an addition.
 */
export async function extendedList({ id, crlChanges }: Authority): Promise<CrlList | undefined> {
  const crl = await db().crl.findUnique({ where: { authorityId: id } });
  // Each day starts from the records, so that entries can leave under a steady stream of revocations too.
  if (!crl || crl.changes > crlChanges || isoDay(crl.thisUpdate) !== isoDay(new Date()))
    return undefined;
  const added: RevokedRow[] = [];
  for (let change = crl.changes + 1; change <= crlChanges; change++) {
    const rows = runtime().cache.get(additionsKey(id, change)) as RevokedRow[] | undefined;
    if (!rows) return undefined;
    added.push(...rows);
  }
  const entries = encodedEntries(toBuffer(crl.der));
  const revocations = await toRevocations(added);
  // A CRL that was signed during a revocation may list it without counting that change.
  if (revocations.some(({ serial }) => entries.includes(der.integer(serial)))) return undefined;
  return { earlier: { entries, count: crl.entryCount }, revocations };
}

/** RFC 5280 §3.3: an entry may leave once it has been in a CRL that was issued after its certificate expired. */
export async function markListedExpired(
  tx: Transaction,
  authorityId: string,
  { revocations }: CrlList,
  thisUpdate: Date,
): Promise<void> {
  const expired = revocations.filter(({ notAfter }) => notAfter && notAfter < thisUpdate);
  for (const batch of inBatches(expired)) {
    await tx.issuedCertificate.updateMany({
      where: { authorityId, serial: { in: batch.map(({ serial }) => formatSerial(serial)) } },
      data: { listedExpired: true },
    });
  }
}
